"""What a user's own operator may provide beyond its call. None needs to be inherited from."""

from jaxga.operators.base import Adaptive, KindBound, SpaceBound
from jaxga.operators.mating import Mating
from jaxga.operators.replacement import Sized
from jaxga.operators.selection import Ordinal

__all__ = ["Adaptive", "KindBound", "Mating", "Ordinal", "Sized", "SpaceBound"]
