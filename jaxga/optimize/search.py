"""One search: its stages in turn, under one budget, with one best solution and one history."""

import contextlib
import dataclasses
import functools
from typing import NoReturn

import jax
import numpy as np

from jaxga import limits
from jaxga.batch.cache import Cache
from jaxga.batch.driver import keeping
from jaxga.batch.host import HostRun, Underway
from jaxga.batch.host_evaluator import HostEvaluator
from jaxga.batch.host_programs import without_functions
from jaxga.batch.lone import LoneRun
from jaxga.core.params import Params, replaced
from jaxga.core.problem import Problem
from jaxga.optimize import second_opinion, starts
from jaxga.optimize.compiling import MeaningChangedError
from jaxga.optimize.opening import Opening, rows_apart, seed_key
from jaxga.optimize.plan import Stage, StageEnd, Strategy, Task
from jaxga.optimize.request import Request
from jaxga.optimize.result import Result
from jaxga.optimize.resuming import Keeper
from jaxga.optimize.running import Running
from jaxga.optimize.schedule import stages
from jaxga.optimize.standing import Present, Standing
from jaxga.optimize.watch import Halt, Watch
from jaxga.spaces import Real
from jaxga.spaces.composite import leaves

# Up to this many genes in a generation, compiling with care takes longer than it saves.
_FEW_GENES = 4096
_KEYS_PER_BLOCK = 64


def solve(request: Request) -> Result:
    search = Solver(request)
    with contextlib.ExitStack() as stack:
        if request.checkpoint is not None:
            search.keeper = stack.enter_context(Keeper(request))
        stack.enter_context(search.watch)
        stack.enter_context(keeping(lambda: search.standing.result("interrupted"), BaseException))
        try:
            return search.run()
        except MeaningChangedError:
            if request.needs_gradients:
                raise
        return search.run(again=True)


class Solver:
    def __init__(self, request: Request) -> None:
        self.request, self.watch = request, Watch(request)
        self.keeper: Keeper | None = None
        self.standing = Standing(request, starts.given(request.problem, request.x0))
        if (known := len(self.standing.given.genomes)) > request.evaluations:
            raise ValueError(f"x0 must hold at most {request.evaluations} solutions, got {known}")
        # Making the first stage checks the settings, before anything is evaluated.
        self._first = next(self._stages(None))
        self._compiled: Problem | None = None

    def run(self, again: bool = False) -> Result:
        """Search to the end. `again` discards a compiled search, and makes it from Python."""
        try:
            self._open(again)
            self._run_stages()
        except Halt as halt:
            self._save()
            return second_opinion.on(
                self.standing, self._compiled, self.standing.result(*halt.args)
            )
        except BaseException:
            with contextlib.suppress(OSError):  # the first error is the one to report
                self._save()
            raise

    def _open(self, again: bool) -> None:
        request, standing, keeper = self.request, self.standing, self.keeper
        self._compiled, first = None, self._first
        if again:
            opening = Opening(on_jax_arrays=standing.opening.on_jax_arrays)
            self.standing = standing = Standing(request, standing.given, opening)
            if keeper is not None:
                keeper.forget()
        elif keeper is not None and keeper.restore(standing):
            if standing.opening.compiled:
                self._compiled = standing.opening.to_compile(request)
            return
        elif problem := standing.opening.choose(request, standing.given, first):
            stage = next(self._stages(problem))
            if standing.opening.leaves_room(request, standing.given, stage):
                self._compiled, standing.opening.compiled, first = problem, True, stage
        apart = rows_apart(request.problem, standing.given, first)
        standing.opening.evaluate_apart(self._evaluator(None), standing.given, apart)

    def _run_stages(self) -> NoReturn:
        strategy, number = self._stages(self._compiled), 0
        stage = next(strategy)
        while True:
            outcome = self._run_stage(stage, number)
            try:
                stage, number = strategy.send(outcome), number + 1
            except StopIteration:
                raise Halt("stagnation" if outcome.idled else "budget") from None

    def _stages(self, compiled: Problem | None) -> Strategy:
        request, known = self.request, self.standing.given.genomes
        problem = compiled or without_functions(request.problem)
        facts = request.evaluations, known, bool(compiled), request.seed, request.patience
        return stages(Task(problem, request.method, *facts), request.settings)

    def _run_stage(self, stage: Stage, number: int) -> StageEnd:
        request, standing = self.request, self.standing
        before = standing.score() if number else standing.opening.score(request.problem)
        left, seed = request.evaluations - before.evaluations, _stage_seed(request.seed, number)
        # From Python a generation can be cut short, unless all its values are needed.
        whole = self._compiled is not None or (number > 0 and request.problem.noisy)
        if whole and left < stage.algorithm.population:
            raise Halt("budget")

        states, untold = (None, None) if self.keeper is None else self.keeper.enter(stage)
        engine: LoneRun | HostRun
        if self._compiled is not None:
            engine = LoneRun(stage.algorithm, self._params(stage, left))
        else:
            engine = self._host_run(stage, seed, left)
            trial = {} if number else dict(standing.opening.trial)
            engine.underway = Underway(None, trial if untold is None else untold)
        standing.present = Present(before, engine, states)
        standing.methods.append(stage.name)

        running = Running(standing, stage, self.watch, self._save)
        if states is None:
            running.start(seed)
            if number == 0:
                second_opinion.at_first(standing, self._compiled)
        return running.finish(fresh=states is None)

    def _params(self, stage: Stage, left: int) -> Params:
        own, request = stage.params.max_evaluations, self.request
        budget = max(left if own is None else min(int(own), left), stage.algorithm.population)
        budget = min(budget, limits.MAX_EVALUATIONS)
        params = dataclasses.replace(stage.params, target=request.target, max_evaluations=budget)
        return replaced(params, data=request.data)

    def _host_run(self, stage: Stage, seed: int, left: int) -> HostRun:
        request, standing, algorithm = self.request, self.standing, stage.algorithm
        released, space = request.method == "ga", request.problem.space
        if standing.cache is None and request.cache is not False:
            standing.cache = Cache()
        evaluator = self._evaluator(standing.cache)
        evaluator.noise = functools.partial(_noise, seed, standing.opening.tried or not released)

        # A run stops before the generation that would pass its budget. This one is to begin it.
        spare = 0 if released or request.problem.noisy else algorithm.offspring - 1
        params = self._params(stage, left + spare)
        # Haste may round an exponential otherwise, and the result is decoded by another program.
        logarithmic = any(isinstance(part, Real) and part.log for part, _ in leaves(space))
        small = algorithm.offspring * space.length <= _FEW_GENES
        hasty = small and not released and not logarithmic
        return HostRun(algorithm, params, evaluator, left, stage.idle, hasty)

    def _evaluator(self, cache: Cache | None) -> HostEvaluator:
        request, problem = self.request, self.standing.opening.in_python(self.request)
        manner = request.executor, request.vectorized, request.constraints_first
        evaluator = HostEvaluator(problem, request.data, *manner, cache)
        self.watch.attend(self.standing, evaluator)
        return evaluator

    def _save(self) -> None:
        if self.keeper is not None:
            self.keeper.save(self.standing)


def _stage_seed(seed: int, number: int) -> int:
    return (
        int(np.random.SeedSequence([seed, number]).generate_state(1, np.uint64)[0])
        if number
        else seed
    )


def _noise(seed: int, with_trial: bool, number: int) -> jax.Array:
    """The key for a stage's candidate. The trial has the seed's own."""
    if with_trial and number == 0:
        return seed_key(seed)
    block, place = divmod(number - with_trial, _KEYS_PER_BLOCK)
    return _noise_block(seed, block)[place]


@functools.lru_cache(maxsize=1)
def _noise_block(seed: int, block: int) -> list[jax.Array]:
    return list(jax.random.split(jax.random.fold_in(seed_key(seed), block), _KEYS_PER_BLOCK))
