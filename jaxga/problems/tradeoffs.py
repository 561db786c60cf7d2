"""Test problems with several objectives, all minimised.

ZDT is from Zitzler, Deb and Thiele (2000), and DTLZ from Deb, Thiele, Laumanns and Zitzler (2002).
In both, the last variables set a distance `g` from the front, and the first a place along it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxga import limits
from jaxga.checks import whole_number
from jaxga.core.problem import Problem
from jaxga.spaces import Floats


def zdt1(x: Array) -> Array:
    """A convex front."""
    g = 1 + 9 * jnp.mean(x[1:])
    return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])


def zdt2(x: Array) -> Array:
    """A concave front."""
    g = 1 + 9 * jnp.mean(x[1:])
    return jnp.stack([x[0], g - x[0] ** 2 / g])


def zdt3(x: Array) -> Array:
    """A front in five pieces."""
    g = 1 + 9 * jnp.mean(x[1:])
    return jnp.stack([x[0], g - jnp.sqrt(x[0] * g) - x[0] * jnp.sin(10 * jnp.pi * x[0])])


def zdt4(x: Array) -> Array:
    """ZDT1's front, behind many local ones. Written with sines so that nothing cancels near it."""
    g = 1 + jnp.sum(x[1:] ** 2 + 20 * jnp.sin(2 * jnp.pi * x[1:]) ** 2)
    return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])


def zdt6(x: Array) -> Array:
    """A concave front, which solutions cover unevenly and thinly."""
    first = 1 - jnp.exp(-4 * x[0]) * jnp.sin(6 * jnp.pi * x[0]) ** 6
    g = 1 + 9 * jnp.mean(x[1:]) ** 0.25
    return jnp.stack([first, g - first**2 / g])


def dtlz1(place: Array, rest: Array) -> Array:
    """The plane on which the objectives sum to 0.5, behind many local fronts."""
    return (1 + _rugged(rest)) / 2 * _products(place, 1 - place)


def dtlz2(place: Array, rest: Array) -> Array:
    """The unit sphere."""
    return (1 + jnp.sum((rest - 0.5) ** 2)) * _on_sphere(place)


def dtlz3(place: Array, rest: Array) -> Array:
    """The unit sphere, behind many local fronts."""
    return (1 + _rugged(rest)) * _on_sphere(place)


def dtlz4(place: Array, rest: Array) -> Array:
    """The unit sphere, with most solutions near its edges."""
    return dtlz2(place**100, rest)


def _rugged(x: Array) -> Array:
    return 100 * jnp.sum((x - 0.5) ** 2 + 2 * jnp.sin(10 * jnp.pi * (x - 0.5)) ** 2)


def _on_sphere(place: Array) -> Array:
    # In single precision the cosine of π/2 is below zero.
    return _products(jnp.sin(jnp.pi / 2 * (1 - place)), jnp.sin(jnp.pi / 2 * place))


def _products(kept: Array, left: Array) -> Array:
    """k₁k₂k₃, k₁k₂l₃, k₁l₂, l₁, and likewise for other lengths."""
    return (jnp.cumulative_prod(kept, include_initial=True) * jnp.append(left, 1.0))[::-1]


@dataclass(frozen=True)
class _Split:
    """A DTLZ function of one vector."""

    function: Callable[[Array, Array], Array]
    objectives: int

    def __call__(self, x: Array) -> Array:
        return self.function(x[: self.objectives - 1], x[self.objectives - 1 :])


def _zdt(
    function: Callable[[Array], Array], usual: int, low: float = 0, high: float = 1
) -> Callable[..., Problem]:
    def build(size: int = usual) -> Problem:
        rest = whole_number("size", size, 2, limits.MAX_GENOME_LENGTH) - 1
        space = Floats([0, *[low] * rest], [1, *[high] * rest])
        return Problem(function, space, ["minimize"] * 2, name=function.__name__)

    return build


def _dtlz(function: Callable[[Array, Array], Array], rest: int) -> Callable[..., Problem]:
    def build(size: int | None = None, objectives: int = 3) -> Problem:
        count = whole_number("objectives", objectives, 2, limits.MAX_OBJECTIVES)
        size = count - 1 + rest if size is None else whole_number("size", size, count)
        space = Floats(0, 1, size)
        return Problem(_Split(function, count), space, ["minimize"] * count, name=function.__name__)

    return build


def tnk() -> Problem:
    """Tanaka's (1995): the objectives are the two variables, and constraints cut out the front."""
    space = Floats(0, math.pi, 2)
    return Problem(jnp.asarray, space, ["minimize"] * 2, constraints=_tnk_limits, name="tnk")


def _tnk_limits(x: Array) -> Array:
    outside_wave = 1 + 0.1 * jnp.cos(16 * jnp.arctan2(x[0], x[1])) - jnp.sum(x**2)
    inside_circle = 2 * jnp.sum((x - 0.5) ** 2) - 1
    return jnp.stack([outside_wave, inside_circle])


BUILDERS: dict[str, Callable[..., Problem]] = {
    "zdt1": _zdt(zdt1, 30),
    "zdt2": _zdt(zdt2, 30),
    "zdt3": _zdt(zdt3, 30),
    "zdt4": _zdt(zdt4, 10, low=-5, high=5),
    "zdt6": _zdt(zdt6, 10),
    "dtlz1": _dtlz(dtlz1, 5),
    "dtlz2": _dtlz(dtlz2, 10),
    "dtlz3": _dtlz(dtlz3, 10),
    "dtlz4": _dtlz(dtlz4, 10),
    "tnk": tnk,
}
