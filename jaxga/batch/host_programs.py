"""The few small programs between which a Python objective is called."""

import dataclasses
import functools
import math
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, NoReturn

import jax
import numpy as np
from jax import Array

from jaxga.batch import solutions
from jaxga.batch.arrays import Arrays
from jaxga.batch.engine import observed, reported, unreported, with_totals
from jaxga.batch.metrics import unpacked
from jaxga.batch.packing import Packed, Packing, unpack
from jaxga.core import record, tally
from jaxga.core.algorithm import Algorithm, Candidates, Wrapper
from jaxga.core.loop import Loop
from jaxga.core.params import Params, replaced
from jaxga.core.problem import Problem
from jaxga.core.run import Fields, fields_of
from jaxga.kernels import random
from jaxga.kernels.control import choose
from jaxga.kernels.programs import knows, programs_of
from jaxga.order.population import Population

# Hints for a hasty run's programs: those that run once, and the one for each generation, whose
# kernels are too small to share among threads.
_ONCE = {"xla_backend_optimization_level": 0}
_OFTEN: dict[str, Any] = {
    "xla_backend_optimization_level": 1,
    "xla_cpu_enable_concurrency_optimized_scheduler": False,
    "xla_cpu_multi_thread_eigen": False,
}
_TELL_NOTHING = -1.0


class Proposal(NamedTuple):
    """`Candidates` on their way to Python, with any bits unpacked and decoded."""

    genomes: Any
    traits: Any
    wanted: Any
    decoded: Any


class Turn:
    """A run between two generations. Its arrays are read in NumPy, and only when they are used."""

    def __init__(self, places: tuple[Fields, Proposal], packed: Packed, genomes: Array) -> None:
        self._fields, proposal = places
        self.packed, self._read = packed, Packed(np.asarray(packed.small), packed.others)
        wanted = proposal.wanted and proposal.wanted(self._read)
        decoded = None if proposal.decoded is None else unpack(proposal.decoded, self._read)
        self.proposal = Proposal(genomes, None, wanted, decoded)

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self._fields[name](self._read))

    def fields(self) -> Arrays:
        return {name: self[name] for name in self._fields}


class Programs:
    """Those of one algorithm. They are shared by all problems that differ only in functions."""

    def __init__(self, algorithm: Algorithm, params: Params, hasty: bool) -> None:
        self._algorithm = algorithm = _on(algorithm, without_functions(algorithm.problem))
        with jax.enable_x64(True):
            leaves, structure = jax.tree.flatten(replaced(params, data=None))
            self._params = jax.device_put(leaves)
        programs = programs_of(algorithm)
        key = Programs, hasty, structure, tuple(leaf.dtype for leaf in self._params)
        if key not in programs:
            programs[key] = _Shared(algorithm, structure, hasty)
        self._shared: _Shared = programs[key]

    def first(self, key: np.ndarray, known: np.ndarray | None) -> tuple[Array, Proposal]:
        shared = self._shared
        with jax.enable_x64(True):
            if shared.turning is None:  # the longest compilation goes on beside the others
                run_key, like = shared.first.eval_shape(self._params, key, known)
                told = like.genomes, like.traits, shared.blank(like.genomes)
                shared.prepare(self._params, shared.begin.eval_shape(self._params, run_key, *told))
            return shared.first(self._params, key, known)

    def begin(self, key: Array, proposal: Proposal, table: np.ndarray) -> Arrays:
        with jax.enable_x64(True):
            told = proposal.genomes, proposal.traits, table
            return jax.device_get(self._shared.begin(self._params, key, *told))

    def resumed(self, fields: Arrays) -> Turn:
        """What `fields` propose. That takes no program of its own: `turn` is told nothing."""
        shared = self._shared
        with jax.enable_x64(True):
            if shared.turning is None:
                shared.prepare(self._params, fields)
        _, proposal = shared.packing.places
        blank = jax.tree.map(lambda place: np.zeros(place.shape, place.dtype), proposal)
        genomes = np.resize(
            unpacked(self._algorithm.problem.space, fields["population"]), shared.genomes.shape
        )
        return self.turn(shared.packing.pack((fields, blank), np), genomes, shared.blank(genomes))

    def turn(self, packed: Packed, genomes: Any, table: np.ndarray) -> Turn:
        """Tell a run the evaluator's `table` for these `genomes`, and ask it again."""
        shared = self._shared
        assert shared.turning is not None
        with jax.enable_x64(True):
            packed, genomes = shared.turning.result()(self._params, packed, genomes, table)
        return Turn(shared.packing.places, packed, genomes)

    def observed(self, fields: Arrays) -> Arrays:
        with jax.enable_x64(True):
            return with_totals(jax.device_get(self._shared.observe(self._params, fields)))


def without_functions(problem: Problem) -> Problem:
    """What an algorithm may know of a problem that is evaluated from Python."""
    constraints = _from_python if problem.constrained else None
    return Problem(
        _from_python, problem.space, problem.direction, constraints=constraints, noisy=problem.noisy
    )


def _from_python(*arguments: Any) -> NoReturn:
    raise ValueError("this algorithm evaluates on its own, so it needs an objective in jax.numpy")


def _on(algorithm: Algorithm, problem: Problem) -> Algorithm:
    if algorithm.problem == problem:
        return algorithm
    if isinstance(algorithm, Wrapper):
        return dataclasses.replace(algorithm, inner=_on(algorithm.inner, problem))
    return dataclasses.replace(algorithm, problem=problem)


class _Shared:
    """The jitted functions themselves. They take `Params` as its leaves, which is quicker."""

    def __init__(self, algorithm: Algorithm, structure: Any, hasty: bool) -> None:
        self._algorithm, self._structure = algorithm, structure
        self._hasty = hasty and knows(**_OFTEN)
        once = functools.partial(jax.jit, compiler_options=_ONCE if self._hasty else None)
        self.first, self.begin = once(self._first), once(self._begin)
        self.observe, self._ask = jax.jit(self._observe), jax.jit(self._asked)
        self.turning: Future[Any] | None = None

    def prepare(self, params: Any, fields: Fields) -> None:
        """Trace `turn` for runs like `fields`, and compile it in the background."""
        fields = jax.tree.map(lambda like: jax.ShapeDtypeStruct(like.shape, like.dtype), fields)
        _, proposal = self._ask.eval_shape(params, unreported(fields))
        self.genomes, like = proposal.genomes, (fields, proposal._replace(genomes=None))
        self.packing = Packing(like)
        told = jax.eval_shape(self.packing.pack, like), self.genomes, self.blank(self.genomes)
        turn = jax.jit(self._turn, compiler_options=_OFTEN if self._hasty else None)
        lowered, background = turn.lower(params, *told), ThreadPoolExecutor(1)
        self.turning = background.submit(lowered.compile)
        background.shutdown(wait=False)

    def blank(self, genomes: Any) -> np.ndarray:
        """An evaluator's table for `genomes` that tells nothing."""
        columns = math.prod(self._algorithm.problem.value_shape) + 2
        return np.full((genomes.shape[0], columns), _TELL_NOTHING)

    def _first(self, params: Any, key: Array, known: Array | None) -> tuple[Array, Proposal]:
        key, candidates = self._loop(params).first(random.as_key(key), known)
        return jax.random.key_data(key), self._proposal(candidates._replace(wanted=None))

    def _begin(self, params: Any, key: Array, genomes: Array, traits: Any, table: Array) -> Fields:
        loop, population = self._loop(params), self._evaluated(genomes, traits, table)
        run, costs = loop.begin(random.as_key(key), population), table[:, -1] > 0
        calls, invalid = record.count(costs), record.count(costs & ~population.valid)
        counted = run.record._replace(evaluations=tally.of(calls), invalid=tally.of(invalid))
        if counted.best is not None:
            counted = counted._replace(best_evaluations=counted.evaluations)
        return reported(loop, run._replace(record=counted))

    def _turn(
        self, params: Any, packed: Packed, genomes: Array, table: Array
    ) -> tuple[Packed, Array]:
        loop, (fields, proposal) = self._loop(params), unpack(self.packing.places, packed)
        run, population = loop.resume(fields), self._evaluated(genomes, proposal.traits, table)
        told = fields_of(loop.tell(run, loop.now(run), population, table[:, -1] > 0))
        fields = choose(table[0, -1] == _TELL_NOTHING, unreported(fields), told)
        report, proposal = self._ask(params, fields)
        return self.packing.pack(
            (fields | report, proposal._replace(genomes=None))
        ), proposal.genomes

    def _asked(self, params: Any, fields: Fields) -> tuple[Fields, Proposal]:
        loop = self._loop(params)
        run = loop.resume(fields)
        report = {"status": loop.status(run), "stopped": loop.stopped(run)}
        return report, self._proposal(loop.ask(run, loop.now(run)))

    def _observe(self, params: Any, fields: Fields) -> Fields:
        loop = self._loop(params)
        return observed(loop, loop.resume(fields))

    def _loop(self, params: Any) -> Loop:
        return Loop(self._algorithm, self._structure.unflatten(params))

    def _proposal(self, candidates: Candidates) -> Proposal:
        space = self._algorithm.problem.space
        genomes = space._unpack(candidates.genomes)
        decoded = solutions.decode(space, genomes) if solutions.needs_program(space) else None
        return Proposal(genomes, candidates.traits, candidates.wanted, decoded)

    def _evaluated(self, genomes: Array, traits: Any, table: Array) -> Population:
        problem = self._algorithm.problem
        values = table[:, :-2].reshape(-1, *problem.value_shape)
        violations = table[:, -2] if problem.constrained else None
        return Population(
            problem.space._pack(genomes), values, violations, traits, problem.maximize
        )
