"""`ask` and `tell`: a generation in two halves, with the caller evaluating in between.

The first round evaluates generation 0, and differs in size from the others. Where it cannot be
known which round this is, as inside a `scan`, `ask` pads its genomes and `tell` does both.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.core import inputs, tally
from jaxga.core import record as records
from jaxga.core.calls import jitted
from jaxga.core.evaluator import as_residuals, total_violation
from jaxga.core.loop import Loop
from jaxga.core.params import Params
from jaxga.core.run import Fields, Run, fields_of, fields_of_state, named_leaves, state_of
from jaxga.core.state import Info, State, Untold
from jaxga.kernels import random
from jaxga.kernels.control import choose, is_traced
from jaxga.order.population import Population

if TYPE_CHECKING:
    from jaxga.core.algorithm import Algorithm


def init(algorithm: Algorithm, key: Array, params: Params, known: Array | None) -> State:
    fields = dict(vars(_init(algorithm, key, params, known)))
    # As a constant, this says that the first round is next even inside a caller's `jit`.
    fields["evaluation_tally"] = np.zeros(2, np.uint32)
    return Untold(**fields)


def ask(algorithm: Algorithm, state: State, params: Params) -> Array:
    first = _is_first_round(state)
    if first is None:
        return _ask_either(algorithm, state, params)
    return state.population if first else _ask_later(algorithm, state, params)


def tell(
    algorithm: Algorithm, state: State, params: Params, genomes: Any, values: Any, constraints: Any
) -> tuple[State, Info]:
    first, sizes = _is_first_round(state), (algorithm.population, algorithm.offspring)
    counts = list(sizes) if first is None else [sizes[not first]]
    if isinstance(state, Untold):
        counts.append(max(sizes))  # as a traced `ask` pads them
    elif not first and (constraints is None) != (state.violations is None):
        raise ValueError("constraints must be given in every generation or in none")
    dtype = jax.dtypes.canonicalize_dtype(float) if first else state.values.dtype
    told = inputs.answers(algorithm.problem, counts, dtype, genomes, values, constraints)
    if first:
        return _tell_first(algorithm, state, params, *told)
    # A `scan` must get back the form that it passed in.
    if first is None and is_traced(lax.iota(np.int32, 1)):
        return _tell_staying_untold(algorithm, state, params, *told)
    return (_tell_later if first is False else _tell_either)(algorithm, state, params, *told)


def _is_first_round(state: State) -> bool | None:
    if vars(state)["values"] is None:
        return True
    if not isinstance(state, Untold):
        return False
    return None if is_traced(state.evaluation_tally) else not np.any(state.evaluation_tally)


@jitted
def _init(loop: Loop, key: Array, known: Array | None) -> State:
    key, (genomes, traits, _) = loop.first(key, known)
    count, problem = len(genomes), loop.problem
    values = jnp.full((count, *problem.value_shape), jnp.nan, float)
    run = loop.begin(key, Population(genomes, values, jnp.zeros(count), traits, problem.maximize))
    record = run.record._replace(invalid=tally.of(0))
    population = dataclasses.replace(run.population, genomes=genomes)
    return loop.to_state(run._replace(population=population, record=record))


def _proposed(loop: Loop, state: State) -> Array:
    run = loop.from_state(state)
    return loop.problem.space._unpack(loop.ask(run, loop.now(run)).genomes)


_ask_later = jitted(_proposed)


@jitted
def _ask_either(loop: Loop, state: State) -> Array:
    first, later = state.population, _proposed(loop, state)
    size = max(len(first), len(later))
    return choose(state.evaluation_tally.any(), _resized(later, size), _resized(first, size))


def _first_round(loop: Loop, fields: Fields, told: Population) -> tuple[Run, Info]:
    key, size = random.as_key(fields["key"]), loop.algorithm.population
    traits = loop.algorithm.first(key, size, loop.params).traits
    kept = (fields.get(name, leaf) for name, leaf in named_leaves(traits, {}).items())
    traits = jax.tree.unflatten(jax.tree.structure(traits), kept)
    run = loop.begin(key, dataclasses.replace(_resized(told, size), traits=traits))
    before = run.record._replace(evaluations=tally.of(0), invalid=tally.of(0))
    info = records.info(loop.problem, before, run.record, run.population)
    return run, info._replace(improved=run.population.valid.any())


def _later_round(loop: Loop, fields: Fields, told: Population) -> tuple[Run, Info]:
    before = loop.resume(fields)
    now = loop.now(before)
    # Only the traits are taken from this second `ask`; the compiler drops the rest.
    _, traits, wanted = loop.ask(before, now)
    evaluated = dataclasses.replace(_resized(told, loop.algorithm.offspring), traits=traits)
    after = choose(loop.stopped(before), before, loop.tell(before, now, evaluated, wanted))
    after = loop.unless_refused(after, before)
    return after, records.info(loop.problem, before.record, after.record, after.population)


def _either_round(loop: Loop, fields: Fields, told: Population) -> tuple[Run, Info]:
    later, first = (each(loop, fields, told) for each in (_later_round, _first_round))
    return choose(fields["evaluation_tally"].any(), later, first)


def _telling(one_round: Any, kind: type[State] = State) -> Any:
    def tell(loop: Loop, state: State, genomes: Array, values: Array, constraints: Any) -> Any:
        space = loop.problem.space
        fields = given = fields_of_state(space, state)
        violations = None
        if constraints is None:  # an untold state has room for them in any case
            fields = {name: array for name, array in fields.items() if "violation" not in name}
        else:
            violations = jax.vmap(lambda row: total_violation(as_residuals("constraints", row)))(
                constraints
            )
        told = Population(space._pack(genomes), values, violations, None, loop.problem.maximize)
        run, info = one_round(loop, fields, told)
        return state_of(space, (given if kind is Untold else {}) | fields_of(run), kind), info

    return jitted(tell)


_tell_first = _telling(_first_round)
_tell_later = _telling(_later_round)
_tell_either = _telling(_either_round)
_tell_staying_untold = _telling(_either_round, Untold)


def _resized(rows: Any, size: int) -> Any:
    return rows if len(rows) == size else rows[np.arange(size) % len(rows)]
