"""Crossover of any number of parents."""

import dataclasses
import math
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from jaxga.kernels import random
from jaxga.kernels.genomes import Genomes
from jaxga.operators.base import Operator


@dataclasses.dataclass(frozen=True)
class Scanning(Operator):
    """Eiben's uniform scanning: each bit or float of a child is that of a parent drawn for it.

    There are as many children as parents, and all the draws are independent.
    """

    suits: ClassVar[tuple[str, ...]] = ("bits", "floats")

    def __call__(self, key: Array, *parents: Any) -> tuple[Any, ...]:
        if isinstance(parents[0], Genomes):
            return tuple(map(Genomes.pack, self(key, *(parent.bits for parent in parents))))
        shape = (len(parents), *parents[0].shape)
        donors = random.below(random.words(key, math.prod(shape)), len(parents)).reshape(shape)
        return tuple(jnp.take_along_axis(jnp.stack(parents), donors, 0, mode="promise_in_bounds"))
