"""Mating decides how often each couple is crossed: multiple crossover per couple (MCPC)."""

import dataclasses
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga import checks
from jaxga.kernels import random, rows
from jaxga.operators.base import Operator, number
from jaxga.operators.population import Population


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False)
class Couples:
    """A queue of couples, as indices into the population."""

    mothers: Array
    fathers: Array

    def __len__(self) -> int:
        return len(self.mothers)

    def __getitem__(self, index: Array) -> "Couples":
        return Couples(rows.pick(self.mothers, index), rows.pick(self.fathers, index))


@dataclasses.dataclass(frozen=True)
class MCPC(Operator):
    """The paper's: every couple is crossed `Params.crossovers` times.

    `chance` says whether `crossover_rate` is drawn for each crossover or once for each couple.
    """

    chance: Literal["crossover", "couple"] = dataclasses.field(default="crossover", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of("chance", self.chance, ("crossover", "couple"))

    def turns(self, population: Population, couples: Couples, k: Array, pairs: int) -> Array:
        """For each pair of children, the place of its parents in the queue of couples."""
        return lax.div(jnp.arange(pairs, dtype=jnp.int32), k)

    def crossed(self, key: Array, turns: Array, rate: Array) -> Array:
        """Which pairs of children are crossed rather than copied."""
        draws = random.chance(random.words(key, len(turns)), rate)
        return draws if self.chance == "crossover" else rows.pick(draws, turns)

    def first_crossovers(self, key: Array, count: int) -> Array | None:
        """The k of each individual in a new population, if it has its own."""
        return None

    def inherit(self, key: Array, crossovers: Array | None) -> Array | None:
        """The k of each child, from that of its parent."""
        return None


@dataclasses.dataclass(frozen=True)
class SelfAdaptive(MCPC):
    """Each individual has its own k, from 1 to `most`, and `Params.crossovers` is not used.

    A couple is crossed the mean of its mates' k times. Each child inherits the k of one parent,
    moved up or down by one with chance `change_rate`.
    """

    most: int = number(6, low=1, high=100, whole=True)
    change_rate: float = number(0.1, low=0, high=1)

    def turns(self, population: Population, couples: Couples, k: Array, pairs: int) -> Array:
        own = population.crossovers
        assert own is not None
        # Couples queue in random order, so rounding every other one up is unbiased.
        rounding = jnp.arange(len(couples), dtype=jnp.int32) % 2
        ends = rows.running_sum((own[couples.mothers] + own[couples.fathers] + rounding) // 2)
        return rows.count_at_most(ends, jnp.arange(pairs, dtype=jnp.int32))

    def first_crossovers(self, key: Array, count: int) -> Array:
        return 1 + random.below(random.words(key, count), self.most)

    def inherit(self, key: Array, crossovers: Array | None) -> Array:
        assert crossovers is not None
        words = random.words(key, len(crossovers))
        change = 2 * (words & 1).astype(jnp.int32) - 1  # `chance` does not read the lowest bit
        changed = crossovers + jnp.where(random.chance(words, self.change_rate), change, 0)
        return jnp.clip(changed, 1, jnp.asarray(self.most, jnp.int32))
