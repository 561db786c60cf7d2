"""Beginning again on stagnation, around any algorithm."""

import dataclasses

import jax.numpy as jnp
from jax import Array

from jaxga import limits
from jaxga.core import record
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search, Wrapper
from jaxga.core.params import Params
from jaxga.kernels import individuals
from jaxga.kernels.control import choose, when
from jaxga.operators.base import Operator, number
from jaxga.order.population import Population

_EPOCH = ("epoch_value", "epoch_violation", "epoch_generation")


@dataclasses.dataclass(frozen=True)
class Restart(Operator):
    """Start again from random genomes once the population has not improved for `after` generations.

    The run keeps its best solution, but the new population does not get it.
    """

    after: int = number(low=1, high=limits.MAX_GENERATIONS, whole=True)

    def wrap(self, algorithm: Algorithm) -> Algorithm:
        """`algorithm` with these restarts."""
        return Restarting(algorithm, self)


@dataclasses.dataclass(frozen=True, eq=False)
class Restarting(Wrapper):
    """It remembers the best value since the last restart, and when that appeared."""

    restart: Restart

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.problem.value_shape:
            raise ValueError(
                "a restart waits for one best value to stall, so it needs one objective"
            )
        inner = self.inner
        while isinstance(inner, Wrapper):
            if isinstance(inner, Restarting):
                raise ValueError("this algorithm restarts already: give it one Restart")
            inner = inner.inner

    def begin(self, evaluated: Population, params: Params) -> Search:
        search = self.inner.begin(evaluated, params)
        epoch = _epoch(evaluated[evaluated.fittest(1)[0]], jnp.int32(0))
        return search._replace(memory={**search.memory, **epoch})

    def propose(self, search: Search, now: Now) -> Candidates:
        genomes, traits, wanted = self.inner.propose(_without_epoch(search), now)
        due = self._forgets(search, now)
        genomes = when(due, lambda: self._newcomers(now, self.offspring).genomes, genomes)
        return Candidates(genomes, traits, None if wanted is None else wanted | due)

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        due = self._forgets(search, now)
        after = when(
            due,
            lambda: _typed(self._renewed(search, evaluated, now)),
            _typed(self.inner.update(_without_epoch(search), evaluated, now)),
        )
        leader = after.population[after.population.fittest(1)[0]]
        if not (self._keeps_best or self.problem.noisy):
            child = evaluated[evaluated.fittest(1)[0]]
            leader = choose(child.beats(leader), record.holder(child), record.holder(leader))
        old = {name: search.memory[name] for name in _EPOCH}
        best = dataclasses.replace(leader, values=old[_EPOCH[0]], violations=old[_EPOCH[1]])
        begins = jnp.where(due, self._round(search, now) + 1 >= self._rounds, leader.beats(best))
        epoch = choose(begins, _epoch(leader, now.generation + 1), old)
        return after._replace(memory={**after.memory, **epoch})

    def _forgets(self, search: Search, now: Now) -> Array:
        due = self._round(search, now) >= 0
        if self._is_short and self._rounds == 1 and now.budget is not None:
            return due & (now.budget >= self.population)
        return due

    def _renewed(self, search: Search, evaluated: Population, now: Now) -> Search:
        count, size = self.offspring, self.population
        evaluated = dataclasses.replace(evaluated, traits=self._newcomers(now, count).traits)
        if not self._is_short:
            return self.inner.renew(_without_epoch(search), evaluated, now)
        if self._rounds > 1:
            places = (self._round(search, now) * count + jnp.arange(count, dtype=jnp.int32)) % size
            return self.inner.begin(
                individuals.put(search.population, places, evaluated), now.params
            )
        rest = self.inner.first(now.keys.tell, size - count, now.params)
        others = now.evaluator(now.evaluator.repaired(rest), now.keys.refinement)
        renewed = self.inner.begin(evaluated + others, now.params)
        return renewed._replace(spent=len(others), invalid=record.count(~others.valid))

    def _newcomers(self, now: Now, count: int) -> Candidates:
        return self.inner.first(now.keys.restart, count, now.params)

    def _round(self, search: Search, now: Now) -> Array:
        """How many generations a restart has been under way; negative before it is due."""
        stalled = now.generation - search.memory["epoch_generation"]
        return stalled - jnp.asarray(self.restart.after, jnp.int32)

    @property
    def _is_short(self) -> bool:
        """Whether one generation's candidates are too few to stand for a new population."""
        return self.offspring < self.population // 2

    @property
    def _rounds(self) -> int:
        """The generations that a restart takes. With no objective, only the caller can evaluate."""
        by_hand = self._is_short and self.problem.objective is None
        return -(-self.population // self.offspring) if by_hand else 1


def _epoch(leader: Population, generation: Array) -> dict[str, Array | None]:
    leader = record.holder(leader)
    return dict(zip(_EPOCH, (leader.values, leader.violations, generation), strict=True))


def _without_epoch(search: Search) -> Search:
    return search._replace(memory={n: part for n, part in search.memory.items() if n not in _EPOCH})


def _typed(search: Search) -> Search:
    """`search` in one form, whichever branch made it."""
    return Search(search.population, dict(search.memory), *map(jnp.uint32, search[2:]))
