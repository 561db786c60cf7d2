"""Scaling operators: `scaling(values, maximize) -> fitness`."""

from jaxga.operators.scaling import Linear, Offset, Rank, Sigma, Windowing

__all__ = ["Linear", "Offset", "Rank", "Sigma", "Windowing"]
