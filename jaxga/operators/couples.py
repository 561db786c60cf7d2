"""Couple fitness weighs each couple for fitness proportional couple selection (FPCS).

couple_fitness(mothers: Mates, fathers: Mates) -> number[couples], at least zero
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxga.kernels.genomes import Genomes
from jaxga.operators.base import Operator


class Mates(NamedTuple):
    """One mate of each couple."""

    genomes: Any
    fitness: Array
    """With several objectives, a row for each mate: the objectives, each scaled from 0 to 1."""


CoupleFitness = Callable[[Mates, Mates], Array]


@dataclasses.dataclass(frozen=True)
class FitnessDifference(Operator):
    """The paper's: the absolute difference of the mates' fitness, or the distance between rows."""

    def __call__(self, mothers: Mates, fathers: Mates) -> Array:
        gaps = jnp.abs(mothers.fitness - fathers.fitness)
        return gaps if gaps.ndim == 1 else jnp.sqrt(sum(gap**2 for gap in gaps.T))


@dataclasses.dataclass(frozen=True)
class HammingDistance(Operator):
    """The number of places at which the mates differ, which the paper's measure stands in for.

    A place holds a bit, a float, or an item of a permutation.
    """

    def __call__(self, mothers: Mates, fathers: Mates) -> Array:
        if isinstance(mothers.genomes, Genomes):
            return (mothers.genomes ^ fathers.genomes).count_ones()
        return (mothers.genomes != fathers.genomes).sum(1, dtype=jnp.int32)
