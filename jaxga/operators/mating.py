"""Mating decides how often each couple is crossed: multiple crossover per couple (MCPC)."""

import dataclasses
from typing import Any, Literal, Protocol, runtime_checkable

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga import checks, limits
from jaxga.kernels import random, rows
from jaxga.operators.base import Operator, number
from jaxga.order.population import Population


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False)
class Couples:
    """A queue of couples, as indices into the population."""

    mates: Array
    """`int32[parents, couples]`: the mothers, the fathers, and any further mates."""

    @property
    def mothers(self) -> Array:
        return self.mates[0]

    @property
    def fathers(self) -> Array:
        return self.mates[1]

    def __len__(self) -> int:
        return self.mates.shape[1]

    def __getitem__(self, index: Array) -> "Couples":
        return Couples(rows.pick(self.mates, index))

    def turns_for(self, children: int) -> int:
        """The crossovers that make this many children, as each gives one for every mate."""
        return -(-children // len(self.mates))


@runtime_checkable
class Mating(Protocol):
    """Which couple makes which children. Subclass `MCPC` to change only some of this."""

    @property
    def parents(self) -> int:
        """The mates in a couple."""

    def turns(self, population: Population, couples: Couples, k: Array, pairs: int) -> Array:
        """For each of `pairs` crossovers, the place of its parents in the queue of couples."""

    def crossed(self, key: Array, turns: Array, rate: Array) -> Array:
        """Which turns are crossed rather than copied."""

    def first_traits(self, key: Array, count: int) -> Any:
        """What each of `count` new individuals carries for this mating: a pytree, or None."""

    def inherit(self, key: Array, traits: Any) -> Any:
        """Each child's traits, from those of its parent."""


@dataclasses.dataclass(frozen=True)
class MCPC(Operator):
    """The paper's: every couple is crossed `Params.crossovers` times.

    `chance` says whether `crossover_rate` is drawn for each crossover or once for each couple.
    """

    chance: Literal["crossover", "couple"] = dataclasses.field(default="crossover", kw_only=True)
    parents = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of("chance", self.chance, ("crossover", "couple"))

    def turns(self, population: Population, couples: Couples, k: Array, pairs: int) -> Array:
        return lax.div(jnp.arange(pairs, dtype=jnp.int32), k)

    def crossed(self, key: Array, turns: Array, rate: Array) -> Array:
        draws = random.chance(random.words(key, len(turns)), rate)
        return draws if self.chance == "crossover" else rows.pick(draws, turns)

    def first_traits(self, key: Array, count: int) -> Any:
        return None

    def inherit(self, key: Array, traits: Any) -> Any:
        return traits


@dataclasses.dataclass(frozen=True)
class MCMP(MCPC):
    """Multiple crossovers on multiple parents: MCPC for groups of `parents` in place of couples.

    Each of a group's `Params.crossovers` crossovers gives a child for every parent. This is our
    reading of the authors' later idea, not a replication. The crossover defaults to `Scanning`.
    """

    parents: int = number(3, low=2, high=limits.MAX_PARENTS, whole=True, traced=False)


@dataclasses.dataclass(frozen=True)
class SelfAdaptive(MCPC):
    """Each individual has its own k, from 1 to `most`, and `Params.crossovers` is not used.

    A couple is crossed the mean of its mates' k times. Each child inherits the k of one parent,
    moved up or down by one with chance `change_rate`.
    """

    most: int = number(6, low=1, high=100, whole=True)
    change_rate: float = number(0.1, low=0, high=1)

    def turns(self, population: Population, couples: Couples, k: Array, pairs: int) -> Array:
        own = population.traits["crossovers"]
        # Couples queue in random order, so rounding every other one up is unbiased.
        rounding = jnp.arange(len(couples), dtype=jnp.int32) % 2
        ends = rows.running_sum((own[couples.mothers] + own[couples.fathers] + rounding) // 2)
        return rows.count_at_most(ends, jnp.arange(pairs, dtype=jnp.int32))

    def first_traits(self, key: Array, count: int) -> dict[str, Array]:
        return {"crossovers": 1 + random.below(random.words(key, count), self.most)}

    def inherit(self, key: Array, traits: Any) -> dict[str, Array]:
        crossovers = traits["crossovers"]
        words = random.words(key, len(crossovers))
        change = 2 * (words & 1).astype(jnp.int32) - 1  # `chance` does not read the lowest bit
        changed = crossovers + jnp.where(random.chance(words, self.change_rate), change, 0)
        return {"crossovers": jnp.clip(changed, 1, jnp.asarray(self.most, jnp.int32))}
