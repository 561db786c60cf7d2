"""Mutation operators: `mutation(key, children, rate) -> children`."""

from jaxga.operators.creep import Creep
from jaxga.operators.floats import Gaussian, Polynomial
from jaxga.operators.mutation import BitFlip, Swap
from jaxga.operators.permutation_mutation import Insertion, Inversion, Rearrange

__all__ = [
    "BitFlip",
    "Creep",
    "Gaussian",
    "Insertion",
    "Inversion",
    "Polynomial",
    "Rearrange",
    "Swap",
]
