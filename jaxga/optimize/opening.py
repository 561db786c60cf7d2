"""What happens before the first stage: the choice between XLA and Python, and the given starts."""

import dataclasses
import math
from typing import Any

import jax
import numpy as np

from jaxga.batch import solutions
from jaxga.batch.host_evaluator import Answered, Asked, HostEvaluator
from jaxga.core.problem import Problem
from jaxga.kernels import random
from jaxga.optimize import compiling, starts, tracing
from jaxga.optimize.plan import Stage
from jaxga.optimize.request import Request
from jaxga.optimize.score import Found, Score


@dataclasses.dataclass
class Opening:
    """Filled in as it goes, so that an interruption loses nothing.

    Attributes:
        compiled: Whether the objective runs inside XLA.
        on_jax_arrays: Whether the functions get JAX's arrays when they are called from Python.
        tried: Whether the objective was tried on the first candidate, to see what it returns.
        trial: That answer, which the first generation is still to be told.
        apart: The answers for those of `x0` that no generation holds as they were given.
        scale: The size of a typical value, against which compiled code's rounding is judged.
    """

    compiled: bool = False
    on_jax_arrays: bool = False
    tried: bool = False
    trial: Answered = dataclasses.field(default_factory=dict)
    apart: Answered = dataclasses.field(default_factory=dict)
    scale: float = 0.0

    def choose(self, request: Request, given: starts.Given, first: Stage) -> Problem | None:
        """The problem to compile, or None for Python. `first` is the first stage from Python."""
        problem = request.problem
        if request.jit or request.needs_gradients:
            self.on_jax_arrays = True
            return self.to_compile(request)
        evaluator = HostEvaluator(problem, request.data)
        may_compile = (
            not (request.needs_python or request.vectorized)
            and problem.space._traceable
            and evaluator.call.takes_key == problem.noisy
            and request.evaluations > first.algorithm.population  # room for the trial
        )
        if may_compile and self._returns_jax(request, given, first):
            return tracing.pinned_if_pure(problem, request.data)
        return None

    def to_compile(self, request: Request) -> Problem:
        problem = compiling.row_by_row(request.problem) if request.vectorized else request.problem
        return tracing.pinned(problem, request.data)

    def in_python(self, request: Request) -> Problem:
        """The problem as Python calls it."""
        return compiling.on_jax_arrays(request.problem) if self.on_jax_arrays else request.problem

    def evaluate_apart(
        self, evaluator: HostEvaluator, given: starts.Given, rows: list[int]
    ) -> None:
        if rows:
            asked = _asked(evaluator, given.genomes, given.exact, rows)
            evaluator(asked, self.apart, math.inf)

    def score(self, problem: Problem) -> Score:
        """The evaluations that no stage counts. A compiled one repeats the trial."""
        score = Score(problem).counting(answer for _, answer in self.apart.values())
        repeated = self.compiled and self._repeats_trial
        return dataclasses.replace(score, evaluations=score.evaluations + repeated)

    def leaves_room(self, request: Request, given: starts.Given, first: Stage) -> bool:
        """Whether a compiled search, which cannot cut a generation short, can afford its first."""
        spent = len(rows_apart(request.problem, given, first)) + self._repeats_trial
        return spent + first.algorithm.population <= request.evaluations or request.needs_gradients

    @property
    def _repeats_trial(self) -> bool:
        return self.tried and (bool(self.trial) or self.on_jax_arrays)

    def best(self, problem: Problem, given: starts.Given) -> Found | None:
        score = Score(problem)

        def exact(row: int) -> Any:
            if row not in given.off_grid:
                return None
            return solutions.split(problem.space, solutions.take(given.exact, [row]))[0]

        found = (score.found(*each, 0, exact(row)) for row, each in self.apart.items())
        return score.challenged(found).best

    def _returns_jax(self, request: Request, given: starts.Given, first: Stage) -> bool:
        """Evaluate the first solution from Python, and see whether the objective is written in JAX.

        Trying to trace it would not tell. A NumPy objective may well trace, and would then stop
        counting its calls or drawing its random numbers.
        """
        assert request.problem.objective is not None
        assert first.start is not None
        spy = _Spy(request.problem.objective, [])
        problem = dataclasses.replace(request.problem, objective=spy)
        evaluator = HostEvaluator(problem, request.data, noise=lambda _: seed_key(request.seed))
        self.tried = True
        try:
            if 0 in given.off_grid:
                self.evaluate_apart(evaluator, given, [0])
            else:
                evaluator(_asked(evaluator, first.start[:1], None, [0]), self.trial, 1)
        except AttributeError as error:
            self.on_jax_arrays = compiling.wants_jax_arrays(error)
            if self.on_jax_arrays:
                return True
            raise
        return any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(spy.returned))


def rows_apart(problem: Problem, given: starts.Given, first: Stage) -> list[int]:
    """The solutions of `x0` that the first generation does not hold as they were given."""
    if problem.noisy or problem.value_shape:  # there is no lasting best to compare them with
        return []
    held = set() if first.start is None else {genome.tobytes() for genome in first.start}
    missing = {row for row, genome in enumerate(given.genomes) if genome.tobytes() not in held}
    return sorted(missing.union(given.off_grid))


def seed_key(seed: int) -> jax.Array:
    # `jax.random.key` would drop the upper half of the seed in single precision.
    return random.as_key(np.array(divmod(seed, 2**32), np.uint32))


def _asked(evaluator: HostEvaluator, genomes: np.ndarray, exact: Any, rows: list[int]) -> Asked:
    if exact is not None:
        return Asked(genomes, exact, rows)
    decoded = solutions.decoded(evaluator.problem.space, genomes)
    return evaluator.repaired(Asked(genomes, decoded, rows), {})


@dataclasses.dataclass(frozen=True, eq=False)
class _Spy(tracing.Wrapping):
    returned: list[Any]

    def __call__(self, *arguments: Any) -> Any:
        self.returned.append(self.__wrapped__(*arguments))
        return self.returned[-1]
