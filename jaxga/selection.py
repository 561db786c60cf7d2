"""Selection operators: `selection(key, fitness, count) -> indices`."""

from jaxga.operators.selection import Proportional, StochasticUniversal, Tournament, Truncation

__all__ = ["Proportional", "StochasticUniversal", "Tournament", "Truncation"]
