"""Couple fitness: `couple_fitness(mothers, fathers) -> weights`."""

from jaxga.operators.couples import FitnessDifference, HammingDistance

__all__ = ["FitnessDifference", "HammingDistance"]
