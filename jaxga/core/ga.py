"""The functional interface: checks on the way in, and boolean arrays on the way out."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.core import inputs, loop, records, step, stopping
from jaxga.core.params import Params, in_range
from jaxga.core.settings import Settings
from jaxga.core.stages import Brood
from jaxga.core.state import History, Info, Run, State
from jaxga.kernels.control import choose
from jaxga.kernels.genomes import Genomes

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclasses.dataclass(frozen=True, eq=False)
class GA(Settings):
    """A genetic algorithm: immutable, hashable, and static under `jit`.

    Its methods are pure functions of one run, and work under `jit`, `vmap`, `scan` and
    `shard_map`. The default operators are the paper's, with windowing as the scaling.

    Args:
        problem: What to optimise.
        population: The number of individuals, from 2.
        elites: How many of the best pass on unchanged, from 0 to `population - 1`.
        scaling, selection, couple_fitness, mating, crossover, mutation, replacement: Operators
            from `jaxga.scaling`, `.selection`, `.couples`, `.mating`, `.crossover`, `.mutation`
            and `.replacement`, or functions with the same signatures.
        restart: A `Restart`, to begin again on stagnation.
        refinement: A `Memetic`, to refine the best by gradient.
    """

    def init(self, key: Array, params: Params, start: Any = None) -> State:
        """Generation 0: random individuals, after any genomes in `start`.

        If the problem has no objective, the state has no values until the first `tell`.
        """
        inputs.check_params(self, params)
        return _init(self, inputs.run_key(key), params, inputs.known_genomes(self, start))

    def step(self, state: State, params: Params) -> tuple[State, Info]:
        """One generation. A run that has stopped stays as it is."""
        inputs.check_run(self, state, params)
        return _step(self, state, params)

    def run(self, state: State, params: Params, generations: Any) -> State:
        """`generations` steps, bit for bit. The count is traced, so a new one does not compile."""
        inputs.check_run(self, state, params)
        return _run(self, state, params, inputs.more_generations(state, generations))

    def history(
        self, state: State, params: Params, generations: int, every: int = 1
    ) -> tuple[State, History]:
        """`run`, with a record of the start, every `every`-th generation, and the end."""
        inputs.check_run(self, state, params)
        generations = checks.whole_number("generations", generations, 0, limits.MAX_GENERATIONS)
        inputs.more_generations(state, generations)
        return _history(self, state, params, history_spans(generations, every))

    def status(self, state: State, params: Params) -> Array:
        """Whether the run has stopped and why, as the integer of a `Status`."""
        inputs.check_run(self, state, params)
        return _status(self, state, params)

    def ask(self, state: State, params: Params) -> Array:
        """The genomes to evaluate next, `bool[m, length]`. Decode them with the space."""
        inputs.check_run(self, state, params, evaluated=False)
        return state.population if state.values is None else _ask(self, state, params)

    def tell(
        self, state: State, params: Params, genomes: Any, values: Any, constraints: Any = None
    ) -> tuple[State, Info]:
        """Finish the generation that `ask` began. The genomes may have been repaired since.

        `values` has one number for each genome, and `constraints`, if any, a row for each.
        """
        inputs.check_run(self, state, params, evaluated=False)
        return _tell(
            self, state, params, *inputs.answers(self, state, genomes, values, constraints)
        )


def history_spans(generations: int, every: int) -> np.ndarray:
    """The generations between records, beginning with 0 for the start."""
    every = checks.whole_number("every", every, 1, limits.MAX_GENERATIONS)
    whole, rest = divmod(generations, every)
    if whole > limits.MAX_HISTORY_RECORDS:
        most = limits.MAX_HISTORY_RECORDS
        raise ValueError(
            f"a history must have at most {most:,} records, got {whole:,}: raise every"
        )
    return np.repeat(np.array([0, every, rest], np.int32), [1, whole, rest > 0])


def _compiled(function: _Function) -> _Function:
    return cast(_Function, jax.jit(function, static_argnums=0))


@_compiled
def _init(ga: GA, key: Array, params: Params, known: Array | None) -> State:
    if ga.problem.objective is not None:
        return loop.start(ga, key, params, known).state()
    key, brood = loop.first_brood(ga, key, params, known)
    blank = dict.fromkeys(field.name for field in dataclasses.fields(State))
    known_fields = {"key": key, "population": brood.genomes.bits, "crossovers": brood.crossovers}
    return State(**cast(Any, blank | known_fields))


@_compiled
def _step(ga: GA, state: State, params: Params) -> tuple[State, Info]:
    before = Run.of(state, ga.problem.maximize)
    # An opaque count keeps the loop, so that this is the very code that `run` runs.
    after = loop.advance(ga, before, params, jax.lax.optimization_barrier(jnp.int32(1)))
    after = choose(in_range(params), after, before)
    return after.state(), records.info(before, after)


@_compiled
def _run(ga: GA, state: State, params: Params, generations: Array) -> State:
    before = Run.of(state, ga.problem.maximize)
    return choose(in_range(params), loop.advance(ga, before, params, generations), before).state()


@_compiled
def _history(ga: GA, state: State, params: Params, spans: Any) -> tuple[State, History]:
    before = Run.of(state, ga.problem.maximize)
    spans = jnp.where(in_range(params), spans, 0)
    after, history = loop.observe(ga, before, params, spans, records.snapshot)
    return after.state(), history


@_compiled
def _status(ga: GA, state: State, params: Params) -> Array:
    return stopping.status(ga, Run.of(state, ga.problem.maximize), params)


@_compiled
def _ask(ga: GA, state: State, params: Params) -> Array:
    return step.ask(ga, Run.of(state, ga.problem.maximize), params).genomes.bits


@_compiled
def _tell(
    ga: GA, state: State, params: Params, bits: Array, values: Array, violations: Array | None
) -> tuple[State, Info]:
    genomes, maximize = Genomes.pack(bits), ga.problem.maximize
    if state.values is None:
        population = Brood(genomes, state.crossovers).evaluated(values, violations, maximize)
        after = records.begin(ga, state.key, population)
        none = jnp.zeros_like(after.evaluations)
        before = after._replace(evaluations=none, invalid=none)
        return after.state(), records.info(before, after)._replace(improved=after.best.holder.valid)
    before = Run.of(state, maximize)
    # Only the children's own k is taken from this second `ask`; the compiler drops the rest.
    brood = step.ask(ga, before, params)._replace(genomes=genomes)
    after = step.tell(ga, before, params, brood, values, violations)
    after = choose(in_range(params) & ~stopping.stopped(ga, before, params), after, before)
    return after.state(), records.info(before, after)
