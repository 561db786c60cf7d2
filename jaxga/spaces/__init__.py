"""Search spaces: what a bit string stands for."""

from jaxga.spaces.base import Space
from jaxga.spaces.composite import Dict, as_space
from jaxga.spaces.discrete import Bits, Choice, Integer
from jaxga.spaces.real import Real

__all__ = ["Bits", "Choice", "Dict", "Integer", "Real", "Space", "as_space"]
