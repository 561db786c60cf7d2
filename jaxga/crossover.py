"""Crossover operators: `crossover(key, mothers, fathers) -> (daughters, sons)`."""

from jaxga.operators.crossover import NPoint, OnePoint, Uniform
from jaxga.operators.floats import SBX, Blend
from jaxga.operators.permutation_crossover import Cycle, EdgeRecombination, Order, PartiallyMapped
from jaxga.operators.scanning import Scanning

__all__ = [
    "SBX",
    "Blend",
    "Cycle",
    "EdgeRecombination",
    "NPoint",
    "OnePoint",
    "Order",
    "PartiallyMapped",
    "Scanning",
    "Uniform",
]
