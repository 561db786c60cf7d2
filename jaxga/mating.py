"""How often each couple is crossed."""

from jaxga.operators.mating import MCPC, SelfAdaptive

__all__ = ["MCPC", "SelfAdaptive"]
