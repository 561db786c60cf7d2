"""The compiled calls behind an algorithm's public methods: a `State` in, and a `State` out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import gradients
from jaxga.core import record as records
from jaxga.core.loop import Loop
from jaxga.core.params import Params, in_range, replaced
from jaxga.core.run import Run
from jaxga.core.state import History, Info, State
from jaxga.kernels.ordered import in_written_order
from jaxga.kernels.programs import compiled

if TYPE_CHECKING:
    from jaxga.core.algorithm import Algorithm

Returned = TypeVar("Returned")


def jitted(function: Callable[..., Returned]) -> Callable[..., Returned]:
    """Turn `function(loop, subject, *rest)` into a jitted `(algorithm, subject, params, *rest)`."""

    def program(algorithm: Algorithm, subject: Any, params: Params, *rest: Any) -> Returned:
        def call(subject: Any, params: Params, *rest: Any) -> Returned:
            return function(Loop(algorithm, params), subject, *rest)

        return _without_explicit_sharding(call, subject, params, *rest)

    program.__name__ = function.__name__

    def call(algorithm: Algorithm, subject: Any, params: Params, *rest: Any) -> Returned:
        params = replaced(params, data=in_written_order(params.data))
        return compiled(algorithm, program)(subject, params, *rest)

    return call


def _without_explicit_sharding(function: Callable[..., Returned], *arguments: Any) -> Returned:
    """One run is not split over devices, so the compiler may lay out its arrays as it likes."""
    meshes = (jax.typeof(leaf).sharding.mesh for leaf in jax.tree.leaves(arguments))
    mesh = next((mesh for mesh in meshes if mesh.explicit_axes), None)
    if mesh is None:
        return function(*arguments)
    with jax.sharding.use_abstract_mesh(mesh):
        return jax.sharding.auto_axes(function, axes=mesh.explicit_axes, out_sharding=jax.P())(
            *arguments
        )


def _advanced(loop: Loop, before: Run, generations: Array) -> Run:
    return loop.unless_refused(gradients.differentiable(loop, before, generations), before)


@jitted
def init(loop: Loop, key: Array, known: Array | None) -> State:
    return loop.to_state(loop.start(key, known))


@jitted
def step(loop: Loop, state: State) -> tuple[State, Info]:
    before = loop.from_state(state)
    # An opaque count keeps the loop, so that this is the very code that `run` runs.
    after = _advanced(loop, before, lax.optimization_barrier(jnp.int32(1)))
    info = records.info(loop.problem, before.record, after.record, after.population)
    return loop.to_state(after), info


@jitted
def run(loop: Loop, state: State, generations: Array) -> State:
    return loop.to_state(_advanced(loop, loop.from_state(state), generations))


@jitted
def history(loop: Loop, state: State, marks: Array) -> tuple[State, History]:
    def snapshot(run: Run) -> History:
        return records.snapshot(loop.problem, run.record, run.population)

    spans = jnp.where(in_range(loop.params), jnp.diff(marks, prepend=marks[:1]), 0)
    after, seen = loop.observe(loop.from_state(state), spans, snapshot, gradients.differentiable)
    return loop.to_state(after), seen


@jitted
def status(loop: Loop, state: State) -> Array:
    return loop.status(loop.from_state(state))
