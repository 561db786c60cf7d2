"""Whether an objective is compiled, and the check that compiling has not changed its meaning."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import jaxpr_as_fun

from jaxga.batch.host_calls import Answer, Call
from jaxga.batch.solutions import copied
from jaxga.core.problem import FUNCTIONS, Problem
from jaxga.kernels.ordered import as_plain, in_written_order, ordered_as
from jaxga.optimize.tracing import Wrapping

# Fused single-precision code differs from the same code run op by op in its last digits.
_ROUNDING = 1e-4


class MeaningChangedError(TypeError):
    """A function was traced to something else than it computes."""


def wants_jax_arrays(error: BaseException) -> bool:
    """Whether a function failed on NumPy's arrays for want of something like `x.at`."""
    if not isinstance(error, AttributeError):
        return False
    return isinstance(error.obj, np.ndarray | int | float) and hasattr(jax.Array, error.name or "")


def on_jax_arrays(problem: Problem) -> Problem:
    """`problem` for calls from Python, with functions that get what a compiled one would."""
    return _wrapped(problem, _OnJaxArrays, FUNCTIONS)


def row_by_row(problem: Problem) -> Problem:
    """`problem` with its vectorized objective as one of a single solution."""
    return _wrapped(problem, _OneRow, ["objective"])


def confirm(problem: Problem, data: Any, x: Any, claimed: Answer | None, scale: float) -> Answer:
    """Python's answer at `x`, if it is what compiled code `claimed` but for rounding.

    A function that catches the error of a tracer goes on, and is traced to its fallback.
    """
    call = Call.of(problem, data)
    job = (x, jax.random.key(0)) if call.takes_key else (x,)
    answer = call((copied(problem.space, x), *job[1:]))
    if claimed is None or not agree(answer, claimed, scale):
        # A chaotic function magnifies rounding, but not if its trace is run op by op.
        traced = Call.of(_wrapped(problem, _Replayed, FUNCTIONS), data)(job)
        if not agree(answer, traced, scale):
            raise MeaningChangedError(
                f"the problem's functions give {tuple(answer)} as value and violation when they "
                f"are called, but {tuple(traced)} when they are traced: do they catch exceptions?"
            )
    return answer


def agree(first: Answer, second: Answer, scale: float = 0) -> bool:
    """Whether two answers differ only by rounding, where values are typically of size `scale`."""
    ours, theirs = np.array(first.value, float), np.array(second.value, float)
    same_value = np.allclose(ours, theirs, _ROUNDING, _ROUNDING * scale / 10, equal_nan=True)
    return same_value and bool(np.isclose(first.violation, second.violation, _ROUNDING, _ROUNDING))


def _wrapped(problem: Problem, wrap: Callable[[Any], Any], names: Any) -> Problem:
    functions = {name: getattr(problem, name) for name in names}
    return dataclasses.replace(
        problem, **{n: wrap(f) for n, f in functions.items() if f is not None}
    )


class _OnJaxArrays(Wrapping):
    def __call__(self, x: Any, *rest: Any) -> Any:
        def converted(leaf: Any) -> Any:
            return jnp.asarray(leaf) if isinstance(leaf, np.ndarray) else leaf

        x = ordered_as(x, jax.tree.map(jnp.asarray, x))
        return self.__wrapped__(x, *ordered_as(rest, jax.tree.map(converted, rest)))


class _OneRow(Wrapping):
    def __call__(self, x: Any, *rest: Any) -> Any:
        batch = ordered_as(x, jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], x))
        return jnp.atleast_1d(self.__wrapped__(batch, *rest))[0]


class _Replayed(Wrapping):
    def __call__(self, *arguments: Any) -> Any:
        ordered = in_written_order(arguments)
        trace = jax.make_jaxpr(lambda each: self.__wrapped__(*as_plain(each)), return_shape=True)
        program, like = trace(ordered)
        results = jaxpr_as_fun(program)(*map(jnp.asarray, jax.tree.leaves(ordered)))
        return jax.tree.unflatten(jax.tree.structure(like), results)
