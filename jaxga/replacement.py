"""Replacement operators: `replacement(key, pool, size) -> population`."""

from jaxga.operators.replacement import Generational, Plus, ReplaceWorst

__all__ = ["Generational", "Plus", "ReplaceWorst"]
