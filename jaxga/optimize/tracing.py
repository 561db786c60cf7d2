"""Compiling a user's functions without the traps of `jit`."""

import dataclasses
import hashlib
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax.extend.core import Literal

from jaxga.core.evaluator import Evaluator
from jaxga.core.problem import Problem
from jaxga.core.search import Candidates
from jaxga.equality import Static
from jaxga.kernels.ordered import in_written_order


@dataclasses.dataclass(frozen=True, eq=False)
class Wrapping(Static):
    """A function in the place of another, with its signature. Equal parts make equal wrappings."""

    __wrapped__: Callable[..., Any]


@dataclasses.dataclass(frozen=True, eq=False)
class _Pinned(Wrapping):
    """A function that equals another only if both also traced to the same program."""

    digest: bytes
    has_effects: bool

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments)


def pinned(problem: Problem, data: Any) -> Problem:
    """`problem` as it behaves now.

    JAX reuses a function's compilation even after a global that it reads has changed. Whoever
    calls `minimize` has not asked for that, so the traced program is made part of the identity.
    """

    def program(genomes: jax.Array, data: Any) -> Any:
        evaluator = Evaluator(problem, data)
        return evaluator(evaluator.repaired(Candidates(space._pack(genomes))), jax.random.key(0))

    space = problem.space
    genomes = jax.ShapeDtypeStruct((1, space.length), space.dtype)
    traced = jax.jit(program).trace(genomes, in_written_order(data))
    digest = hashlib.sha256(traced.lower().as_text().encode())
    # Newer versions of JAX leave closed-over arrays out of the text.
    for constant in _constants(traced.jaxpr):
        is_key = jax.dtypes.issubdtype(jax.typeof(constant).dtype, jax.dtypes.prng_key)
        digest.update(np.asarray(jax.random.key_data(constant) if is_key else constant).tobytes())
    assert problem.objective is not None
    objective = _Pinned(problem.objective, digest.digest(), bool(traced.jaxpr.effects))
    return dataclasses.replace(problem, objective=objective)


def has_effects(problem: Problem) -> bool:
    """Whether a `pinned` problem prints or calls back, so that one more call would be noticed."""
    return isinstance(problem.objective, _Pinned) and problem.objective.has_effects


def pinned_if_pure(problem: Problem, data: Any) -> Problem | None:
    """None if `problem` cannot be traced, or traces differently each time as NumPy noise does."""
    try:
        first, second = pinned(problem, data), pinned(problem, data)
    except Exception:  # a fault that is not JAX's own comes back when Python calls the objective
        return None
    return first if first == second else None


def _constants(program: Any) -> Iterator[Any]:
    """The constants of a jaxpr, open or closed, and of all those inside it."""
    yield from getattr(program, "consts", ())
    jaxpr = getattr(program, "jaxpr", program)
    atoms = [*jaxpr.outvars, *(atom for equation in jaxpr.eqns for atom in equation.invars)]
    yield from (atom.val for atom in atoms if isinstance(atom, Literal))
    for equation in jaxpr.eqns:
        for parameter in jax.tree.leaves(equation.params):
            if hasattr(parameter, "eqns"):
                yield from _constants(parameter)
