"""Crossover and mutation of floats. Genomes are `float[n, length]`.

Variables on a log scale are crossed and mutated in their logarithm. A child that would pass a
bound is put on it.
"""

import dataclasses
from typing import ClassVar, Self

import jax.numpy as jnp
from jax import Array

from jaxga.kernels import random, variates
from jaxga.kernels.control import settle
from jaxga.operators.base import Operator, number, replace_unchecked
from jaxga.spaces import Space
from jaxga.spaces.box import Box


@dataclasses.dataclass(frozen=True)
class _OnFloats(Operator):
    """Until it is given a space, an operator takes the variables to be unbounded, of scale 1."""

    suits: ClassVar[tuple[str, ...]] = ("floats",)
    space: Space | None = dataclasses.field(default=None, init=False, repr=False)

    def for_space(self, space: Space) -> Self:
        """This operator with the bounds and scales of `space`. An algorithm calls it for you."""
        if space.kind != "floats":
            raise ValueError(f"{type(self).__name__} needs a space of floats, got {space!r}")
        return replace_unchecked(self, {"space": space})

    @property
    def _box(self) -> Box:
        return Box.unbounded() if self.space is None else self.space._box


@dataclasses.dataclass(frozen=True)
class SBX(_OnFloats):
    """Deb and Agrawal's simulated binary crossover. Each variable is crossed with chance 1/2.

    The children keep the parents' mean, in random order, at β times their distance. β is as
    likely as 1 / β, and below 1 it has the distribution function β^(`eta_c` + 1) / 2.
    """

    eta_c: float = number(15.0, low=0)

    def __call__(self, key: Array, mothers: Array, fathers: Array) -> tuple[Array, Array]:
        words = random.words(key, mothers.size)
        crossed, outwards = words & 2 == 0, words & 4 == 0
        exponent = 1 / (jnp.asarray(self.eta_c, jnp.float32) + 1)
        beta = _power(variates.uniform(words), jnp.where(outwards, -exponent, exponent))
        share = _shaped(jnp.where(crossed, (1 - variates.signs(words) * beta) / 2, 0), mothers)
        box = self._box
        distance = share * (box.line(fathers) - box.line(mothers))
        return box.moved(mothers, distance), box.moved(fathers, -distance)


@dataclasses.dataclass(frozen=True)
class Blend(_OnFloats):
    """Eshelman and Schaffer's BLX-α. Each variable of each child is drawn on its own.

    It is uniform between the parents' values and `alpha` times their distance beyond either.
    """

    alpha: float = number(0.5, low=0, high=1000)

    def __call__(self, key: Array, mothers: Array, fathers: Array) -> tuple[Array, Array]:
        box, alpha = self._box, jnp.asarray(self.alpha, jnp.float32)
        gap = box.line(fathers) - box.line(mothers)

        def distance(block: int) -> Array:
            share = (1 + 2 * alpha) * variates.uniform(random.words(key, gap.size, block)) - alpha
            return _shaped(share, gap) * gap

        return box.moved(mothers, distance(0)), box.moved(fathers, -distance(1))


@dataclasses.dataclass(frozen=True)
class Polynomial(_OnFloats):
    """Deb and Goyal's: with chance `rate`, each variable moves by δ times its range.

    δ lies between -1 and 1, with a density in proportion to (1 - |δ|)^`eta_m`. The range of a
    `Tree` is its `scale`.
    """

    eta_m: float = number(20.0, low=0)

    def __call__(self, key: Array, children: Array, rate: Array) -> Array:
        chosen, signs, uniforms = _draw_mutations(key, children, rate)
        size = 1 - _power(uniforms, 1 / (jnp.asarray(self.eta_m, jnp.float32) + 1))
        return self._box.stepped(children, _shaped(jnp.where(chosen, signs * size, 0), children))


@dataclasses.dataclass(frozen=True)
class Gaussian(_OnFloats):
    """With chance `rate`, each variable takes a normal step.

    The standard deviation is `sigma` times the variable's range, or a `Tree`'s `scale`.
    """

    sigma: float = number(0.1, low=0, high=1e6)

    def __call__(self, key: Array, children: Array, rate: Array) -> Array:
        chosen, signs, uniforms = _draw_mutations(key, children, rate)
        size = jnp.asarray(self.sigma, jnp.float32) * variates.half_normal(uniforms)
        return self._box.stepped(children, _shaped(jnp.where(chosen, signs * size, 0), children))


def _draw_mutations(key: Array, children: Array, rate: Array) -> tuple[Array, Array, Array]:
    """Which variables move, which way, and a uniform number for how far, all from one word."""
    words, rate = random.words(key, children.size), jnp.asarray(rate, jnp.float32)
    uniforms = variates.uniform(words)
    # A uniform that fell below `rate` is uniform up to there.
    stretched = jnp.minimum(uniforms * settle(1 / jnp.maximum(rate, 2.0**-32)), 1 - 2.0**-24)
    return uniforms < rate, variates.signs(words), stretched


def _shaped(draws: Array, like: Array) -> Array:
    """`draws` are computed as one long row, which fills XLA's vectors where a genome would not."""
    return settle(draws).reshape(like.shape).astype(like.dtype)


def _power(base: Array, exponent: Array) -> Array:
    # XLA vectorises `exp` and `log` on a CPU, but calls the C library for each `pow`.
    return jnp.exp(jnp.log(base) * exponent)
