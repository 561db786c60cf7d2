"""The six test functions of Esquivel, Leiva and Gallard, and the settings that go with them.

Sums and products are written term by term. XLA orders a reduction as it likes, so `jnp.sum`
may round differently from one batch shape to the next.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxga.core.problem import Problem
from jaxga.problems.elementary import cos
from jaxga.spaces import Real


class Setting(NamedTuple):
    ceiling: float = 100.0
    crossover_rate: float = 0.5
    mutation_rate: float = 0.005


SETTINGS = {
    "f1": Setting(),
    "f2": Setting(),
    "f3": Setting(),
    "f4": Setting(),
    "f5": Setting(ceiling=1.0, crossover_rate=0.65, mutation_rate=0.05),
    "f6": Setting(),
}


def _sum(terms: Iterable[Array]) -> Array:
    return functools.reduce(operator.add, terms)


def _griewank(x: Array) -> Array:
    waves = (cos(x[i] * (1 / math.sqrt(i + 1))) for i in range(len(x)))
    return 1 - functools.reduce(operator.mul, waves) + _sum(v * v for v in x) * (1 / 4000)


def _pair_sums(x: Array) -> list[Array]:
    return [first + second for first, second in itertools.combinations(x, 2)]


def _modified_griewank(x: Array) -> Array:
    return _sum(t * t / 2 + (1 - cos(t)) for t in _pair_sums(x))


def _modified_de_jong(x: Array) -> Array:
    return _sum(t * t for t in _pair_sums(x))


def _branin(x: Array) -> Array:
    valley = x[1] - 5.1 / (4 * math.pi**2) * x[0] * x[0] + 5 / math.pi * x[0] - 6
    return valley * valley + 10 * (1 - 1 / (8 * math.pi)) * cos(x[0]) + 10


def _easom(x: Array) -> Array:
    return -cos(x[0]) * cos(x[1]) * jnp.exp(-_sum((v - math.pi) ** 2 for v in x))


def _rastrigin(x: Array) -> Array:
    return _sum(v * v + 10 * (1 - cos(2 * math.pi * v)) for v in x)


def _paper_function(
    name: str, objective: Callable[[Array], Array], low: Any, high: Any, size: int, optimum: float
) -> Callable[..., Problem]:
    def build(bits: int | None = None, gray: bool = False) -> Problem:
        """One of the paper's functions. By default the bits resolve four decimals."""
        space = Real(low, high, size, bits, decimals=4 if bits is None else None, gray=gray)
        return Problem(objective, space, optimum=optimum, name=name)

    build.__name__ = build.__qualname__ = name
    return build


f1 = _paper_function("f1", _griewank, -600, 600, 5, optimum=0)
f2 = _paper_function("f2", _modified_griewank, -600, 600, 4, optimum=0)
f3 = _paper_function("f3", _modified_de_jong, -5.12, 5.12, 4, optimum=0)
f4 = _paper_function("f4", _branin, (-5, 0), (10, 15), 2, optimum=0.397887)
f5 = _paper_function("f5", _easom, -100, 100, 2, optimum=-1)
f6 = _paper_function("f6", _rastrigin, -5.12, 5.12, 5, optimum=0)
