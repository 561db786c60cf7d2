"""Search spaces: what a genome is, and what it stands for."""

from jaxga.spaces.base import Space
from jaxga.spaces.composite import Dict, as_space
from jaxga.spaces.discrete import Bits, Choice, Integer
from jaxga.spaces.floats import Floats
from jaxga.spaces.permutation import Permutation
from jaxga.spaces.real import Real
from jaxga.spaces.tree import Tree

__all__ = [
    "Bits",
    "Choice",
    "Dict",
    "Floats",
    "Integer",
    "Permutation",
    "Real",
    "Space",
    "Tree",
    "as_space",
]
