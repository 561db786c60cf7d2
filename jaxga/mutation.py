"""Mutation operators: `mutation(key, children, rate) -> children`."""

from jaxga.operators.mutation import BitFlip, Swap

__all__ = ["BitFlip", "Swap"]
