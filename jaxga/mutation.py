"""Mutation operators: `mutation(key, children, rate) -> children`."""

from jaxga.operators.floats import Gaussian, Polynomial
from jaxga.operators.mutation import BitFlip, Swap
from jaxga.operators.permutation_mutation import Insertion, Inversion

__all__ = ["BitFlip", "Gaussian", "Insertion", "Inversion", "Polynomial", "Swap"]
