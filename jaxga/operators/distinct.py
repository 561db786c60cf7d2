"""A replacement that keeps copies from taking over the population."""

import dataclasses
from typing import Literal

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks
from jaxga.kernels import pairs, random, rows
from jaxga.kernels.control import settle
from jaxga.kernels.genomes import Genomes
from jaxga.operators.replacement import Plus
from jaxga.order.population import Population

_GOLDEN_RATIO = np.uint32(0x9E3779B1)


@dataclasses.dataclass(frozen=True)
class DistinctPlus(Plus):
    """(μ + λ) in which copies come last, and a child wins a tie so that plateaus are crossed.

    `by` says what makes a copy. An equal value also tells where many genomes stand for one
    solution, as a tour's rotations do.
    """

    by: Literal["genome", "value"] = dataclasses.field(default="genome", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of("by", self.by, ("genome", "value"))

    def __call__(self, key: Array, pool: Population, size: int) -> Population:
        standing = pool.standing
        order = pairs.ascending_order(standing)[::-1]
        if self.by == "value":
            original = _differs_from_last(rows.pick(standing, order)[None])
            original &= rows.pick(pool.valid, order)
        else:
            original = rows.pick(_first_of_its_kind(key, pool[::-1].genomes)[::-1], order)
        originals = rows.running_sum(original.astype(jnp.int32))
        copies = jnp.arange(len(pool), dtype=jnp.int32) - originals
        places = jnp.where(original, originals - 1, originals[-1] + copies)
        return pool[pairs.put(places, order)[:size]]


def _first_of_its_kind(key: Array, genomes: Genomes | Array) -> Array:
    """Marks the first of each set of equal genomes. Sorting by a hash brings those together."""
    if isinstance(genomes, Genomes):
        words = genomes.words
    else:
        words = lax.bitcast_convert_type(genomes, jnp.uint32).reshape(len(genomes), -1).T
    mixed = words ^ random.words(key, len(words))[:, None]
    for _ in range(2):
        mixed = (mixed ^ mixed >> 16) * _GOLDEN_RATIO
    order = pairs.ascending_order(settle(mixed.sum(0, dtype=jnp.uint32)))
    return pairs.put(order, _differs_from_last(rows.pick(words, order)))


def _differs_from_last(columns: Array) -> Array:
    return jnp.concatenate([jnp.ones(1, bool), (columns[:, 1:] != columns[:, :-1]).any(0)])
