"""Replacement operators: `replacement(key, pool, size) -> population`."""

from jaxga.operators.distinct import DistinctPlus
from jaxga.operators.replacement import Generational, Plus, ReplaceWorst

__all__ = ["DistinctPlus", "Generational", "Plus", "ReplaceWorst"]
