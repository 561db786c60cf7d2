"""Crossover and mutation of a dict that mixes kinds of genome: each part by its own operator."""

import dataclasses
from typing import Any, ClassVar, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.kernels import individuals, random
from jaxga.operators.base import Operator, bound_to
from jaxga.spaces import Dict, Space
from jaxga.spaces.composite import leaves


class Part(NamedTuple):
    """Spaces that are varied as one, and the columns of the genome that are theirs."""

    space: Space
    columns: list[slice]

    def taken_from(self, genomes: Array) -> Any:
        own = jnp.concatenate([genomes[:, columns] for columns in self.columns], 1)
        return self.space._pack(own.astype(self.space.dtype))


def parts_of(space: Space) -> list[Part]:
    """All the bits together, all the floats together, and each permutation on its own."""
    groups: dict[Any, dict[int, Space]] = {}
    for leaf, start in leaves(space):
        groups.setdefault(start if leaf.kind == "permutation" else leaf.kind, {})[start] = leaf
    parts = []
    for group in groups.values():
        first, *others = group.values()
        together = Dict({str(start): leaf for start, leaf in group.items()}) if others else first
        parts.append(Part(together, [slice(at, at + leaf.length) for at, leaf in group.items()]))
    return parts


@dataclasses.dataclass(frozen=True)
class ByPart(Operator):
    """An operator for each kind of genome that `space` has."""

    suits: ClassVar[tuple[str, ...]] = ("mixed",)
    space: Space = dataclasses.field(repr=False)
    bits: Any = None
    floats: Any = None
    permutation: Any = None

    def for_space(self, space: Space) -> Self:
        for part in parts_of(space):
            if self._operator(part) is None:  # which also lets an operator refuse its part
                raise ValueError(f"{self!r} was made for a space without {part.space.kind}")
        return dataclasses.replace(self, space=space)

    def _operator(self, part: Part) -> Any:
        return bound_to(getattr(self, part.space.kind), part.space)

    def _joined(self, parts: list[Part], batches: Any) -> Array:
        pieces: dict[int, Array] = {}
        for part, batch in zip(parts, batches, strict=True):
            ends = np.cumsum([columns.stop - columns.start for columns in part.columns])
            own = jnp.split(part.space._unpack(batch).astype(self.space.dtype), ends[:-1], 1)
            pieces.update(zip((columns.start for columns in part.columns), own, strict=True))
        return jnp.concatenate([pieces[start] for start in sorted(pieces)], 1)


class CrossoverByPart(ByPart):
    """Every part is crossed."""

    def __call__(self, key: Array, *parents: Array) -> tuple[Array, ...]:
        parts = parts_of(self.space)
        broods = [
            self._operator(part)(key, *map(part.taken_from, parents))
            for part, key in zip(parts, random.split(key, len(parts)), strict=True)
        ]
        return tuple(self._joined(parts, child) for child in zip(*broods, strict=True))


class MutationByPart(ByPart):
    """With chance `rate` a part is mutated, at the rate that makes one change on average.

    One chance for each entry would let a few `Real`s, of 24 bits each, crowd out all the floats.
    """

    def __call__(self, key: Array, children: Array, rate: Array) -> Array:
        parts = parts_of(self.space)

        def mutated(part: Part, key: Array) -> Any:
            chance_key, key = random.split(key, 2)
            own = part.taken_from(children)
            own_rate = 1 if part.space.kind == "permutation" else 1 / part.space.length
            mutants = self._operator(part)(key, own, jnp.float32(own_rate))
            chosen = random.chance(random.words(chance_key, len(children)), rate)
            return individuals.where(chosen, mutants, own)

        return self._joined(parts, map(mutated, parts, random.split(key, len(parts))))
