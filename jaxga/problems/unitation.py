"""Bit-string problems that count ones, all maximised.

Instance 0 has its optimum at all ones. Any other inverts a random half of the bits first.
"""

from collections.abc import Callable
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxga.checks import whole_number
from jaxga.core.problem import Problem
from jaxga.problems.instances import generator
from jaxga.spaces import Bits


def count_ones(bits: Array) -> Array:
    return jnp.sum(bits, dtype=jnp.int32)


def count_leading_ones(bits: Array) -> Array:
    return jnp.min(jnp.where(bits, bits.size, jnp.arange(bits.size, dtype=jnp.int32)))


@dataclass(frozen=True)
class FullBlocks:
    block: int

    def __call__(self, bits: Array) -> Array:
        return self.block * count_ones(bits.reshape(-1, self.block).all(axis=1))


@dataclass(frozen=True)
class Traps:
    block: int

    def __call__(self, bits: Array) -> Array:
        ones = jnp.sum(bits.reshape(-1, self.block), axis=1, dtype=jnp.int32)
        return jnp.sum(jnp.where(ones == self.block, ones, self.block - 1 - ones))


@dataclass(frozen=True)
class Inverted:
    """`function(bits ^ mask)`, with a byte of `mask` per bit."""

    function: Callable[[Array], Array]
    mask: bytes

    def __call__(self, bits: Array) -> Array:
        return self.function(bits ^ jnp.asarray(list(self.mask), bool))


def onemax(size: int = 100, instance: int = 0) -> Problem:
    """The number of ones."""
    return _problem("onemax", count_ones, size, instance)


def leading_ones(size: int = 100, instance: int = 0) -> Problem:
    """The number of ones before the first zero."""
    return _problem("leading_ones", count_leading_ones, size, instance)


def royal_road(size: int = 64, block: int = 8, instance: int = 0) -> Problem:
    """Royal Road R1: a block scores its length when it is all ones, and nothing otherwise."""
    return _problem("royal_road", FullBlocks(_checked_block(block, size)), size, instance)


def trap(size: int = 100, block: int = 5, instance: int = 0) -> Problem:
    """Concatenated traps: a block scores its length when all ones, else its zeros less one."""
    return _problem("trap", Traps(_checked_block(block, size)), size, instance)


def _checked_block(block: int, size: int) -> int:
    block = whole_number("block", block, 1, whole_number("size", size, 1))
    if size % block:
        raise ValueError(f"size must be a multiple of block ({block}), not {size}")
    return block


def _problem(name: str, function: Callable[[Array], Array], size: int, instance: int) -> Problem:
    space = Bits(whole_number("size", size, 1))
    mask = bytes(generator(instance).randint(2, size=size).tolist())
    objective = Inverted(function, mask) if instance else function
    return Problem(objective, space, direction="maximize", optimum=float(size), name=name)
