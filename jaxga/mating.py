"""How often each couple is crossed."""

from jaxga.operators.mating import MCMP, MCPC, SelfAdaptive

__all__ = ["MCMP", "MCPC", "SelfAdaptive"]
