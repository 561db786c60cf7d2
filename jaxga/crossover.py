"""Crossover operators: `crossover(key, mothers, fathers) -> (daughters, sons)`."""

from jaxga.operators.crossover import NPoint, OnePoint, Uniform

__all__ = ["NPoint", "OnePoint", "Uniform"]
