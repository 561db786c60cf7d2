"""Couple fitness weighs each couple for fitness proportional couple selection (FPCS).

couple_fitness(mothers: Mates, fathers: Mates) -> number[couples], at least zero
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxga.kernels.genomes import Genomes
from jaxga.operators.base import Operator


class Mates(NamedTuple):
    """One mate of each couple."""

    genomes: Genomes
    fitness: Array


CoupleFitness = Callable[[Mates, Mates], Array]


@dataclasses.dataclass(frozen=True)
class FitnessDifference(Operator):
    """The paper's: the absolute difference of the mates' fitness."""

    def __call__(self, mothers: Mates, fathers: Mates) -> Array:
        return jnp.abs(mothers.fitness - fathers.fitness)


@dataclasses.dataclass(frozen=True)
class HammingDistance(Operator):
    """The number of bits in which the mates differ, which the paper's measure stands in for."""

    def __call__(self, mothers: Mates, fathers: Mates) -> Array:
        return (mothers.genomes ^ fathers.genomes).count_ones()
