"""What passes between an algorithm and the loop that drives it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from jax import Array

from jaxga.core.params import Params
from jaxga.order.population import Population

if TYPE_CHECKING:
    from jaxga.core.evaluator import Evaluator


class Candidates(NamedTuple):
    """Individuals that have no values yet."""

    genomes: Any
    """`Genomes` in a space of bits, otherwise an array with a row for each individual."""
    traits: Any = None
    """Any pytree with a row for each individual. It comes back as `evaluated.traits`."""
    wanted: Array | None = None
    """False for a repeat of a known solution: it is not counted, and its value means nothing."""


class Search(NamedTuple):
    """All that an algorithm carries from one generation to the next."""

    population: Population
    memory: Mapping[str, Any] = {}
    """Pytrees of arrays, by name. A wrapper keeps its own beside those of what it wraps."""
    spent: Any = 0
    """Evaluations that `update` made on its own, with `Now.evaluator`."""
    invalid: Any = 0
    """How many of those were invalid."""


class Keys(NamedTuple):
    """A key for each use. Their order is part of what a seed means: add new ones at the end."""

    next: Array
    selection: Array
    couples: Array
    chance: Array
    crossover: Array
    mutation: Array
    objective: Array
    inheritance: Array
    replacement: Array
    restart: Array
    refinement: Array
    ask: Array
    tell: Array


class Now(NamedTuple):
    """The generation under way. `propose` and `update` get the same one."""

    generation: Array
    """How many generations are complete, not counting the first population."""
    keys: Keys
    """`keys.ask` is for `propose`, and `keys.tell` for `update`."""
    params: Params
    """With each schedule replaced by its present rate."""
    budget: Array | None
    """The evaluations that were left when it began, if there is a limit."""
    leader: Any
    """The index of the population's best. None with several objectives."""
    evaluator: Evaluator
