"""NSGA-II, of Deb, Pratap, Agarwal and Meyarivan (2002)."""

import dataclasses
from typing import Any, ClassVar

from jax import Array

from jaxga.algorithms.nsga import NSGA
from jaxga.core.search import Search
from jaxga.kernels import pairs, rows
from jaxga.order import dominance
from jaxga.order.population import Population


@dataclasses.dataclass(frozen=True, eq=False)
class NSGA2(NSGA):
    """A search for the front of two or three objectives, which it covers by crowding distance.

    It has the methods of `GA`. Parents and children compete, and `state.values` has a row for each
    survivor. Operators that are not given follow the space; on floats they are the paper's.

    Args:
        problem: What to optimise, with a `direction` for each objective.
        population: The number of individuals, and of children in each generation.
        selection, couple_fitness, mating, crossover, mutation: As for `GA`.
    """

    _eta_c: ClassVar[float] = 20.0
    _crossover_rate: ClassVar[float] = 0.9

    def _opening(self, population: Population) -> dict[str, Any]:
        fronts = self._fronts(population)
        return _memory(fronts.number, dominance.crowding(fronts))

    def _standing(self, search: Search) -> Array:
        """The crowded comparison: an earlier front wins, and then more room."""
        return pairs.count_lower(-search.memory["nsga2_front"], search.memory["nsga2_crowding"])

    def _survivors(self, search: Search, pool: Population, key: Array) -> Search:
        fronts = self._fronts(pool)
        crowding = dominance.crowding(fronts)
        best = pairs.ascending_order(fronts.number, -crowding)[: self.population]
        return Search(pool[best], _memory(*rows.pick((fronts.number, crowding), best)))


def _memory(front: Array, crowding: Array) -> dict[str, Any]:
    return {"nsga2_front": front, "nsga2_crowding": crowding}
