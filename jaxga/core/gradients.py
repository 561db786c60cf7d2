"""The derivative of a run's values: that of the objective at the solutions found.

A search is made of comparisons, so a small change to the data does not move its solutions. Under
noise the slope is that of a fresh draw.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core.run import Run
from jaxga.core.search import Candidates
from jaxga.kernels import random
from jaxga.kernels.control import forward_only
from jaxga.order.population import Population

if TYPE_CHECKING:
    from jaxga.core.loop import Loop

_NO_REVERSE_MODE = (
    "a run of an objective that has side effects has no reverse-mode derivative: pass "
    "it jax.lax.stop_gradient(data), and differentiate the objective at "
    "space.decode(state.best_genome)"
)


def differentiable(loop: Loop, run: Run, generations: Array) -> Run:
    """`loop.advance`, differentiable in both modes unless the objective has side effects."""
    key = random.as_key(random.words(random.as_key(run.key), 2, block=2))

    def again(genomes: Any) -> Population:
        # Unless a derivative is asked for, the compiler drops this evaluation.
        return loop.evaluator(Candidates(genomes), key)

    def with_slopes(known: Population, fresh: Population) -> Population:
        scores = jax.tree.map(
            _sloped, (known.values, known.violations), (fresh.values, fresh.violations)
        )
        return dataclasses.replace(known, values=scores[0], violations=scores[1])

    if jax.make_jaxpr(again)(run.population.genomes).effects:
        run = loop.advance(run, generations)
        if (best := run.record.best) is not None and jnp.issubdtype(
            best.values.dtype, jnp.floating
        ):
            best = dataclasses.replace(best, values=forward_only(best.values, _NO_REVERSE_MODE))
        return run._replace(record=run.record._replace(best=best))
    run = loop.advance(run, generations, detach=True)
    record, best = run.record, run.record.best
    if best is not None:
        # On its own, so that no other individual's infinite slope can spoil its gradient.
        record = record._replace(best=with_slopes(best, again(best[None].genomes)[0]))
    population = with_slopes(run.population, again(run.population.genomes))
    return run._replace(population=population, record=record)


def _sloped(value: Array, fresh: Array) -> Array:
    return _with_slope_of(value, fresh) if jnp.issubdtype(value.dtype, jnp.floating) else value


@jax.custom_jvp
def _with_slope_of(value: Array, fresh: Array) -> Array:
    return value


@_with_slope_of.defjvp
def _(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    return _with_slope_of(*primals), tangents[1].astype(primals[0].dtype)
