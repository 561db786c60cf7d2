"""What an algorithm provides, and what it gets in return."""

from __future__ import annotations

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxga import checks, limits
from jaxga.core import by_hand, calls, inputs
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.core.search import Candidates, Now, Search
from jaxga.core.state import History, Info, State
from jaxga.equality import Static
from jaxga.operators.base import check_numbers
from jaxga.operators.defaults import default_rates
from jaxga.order.population import Population

__all__ = ["Algorithm", "Candidates", "Now", "Search", "Wrapper"]


@dataclasses.dataclass(frozen=True, eq=False)
class Algorithm(Static):
    """A search: immutable, hashable, and static under `jit`.

    A subclass is a frozen dataclass that defines `propose` and `update`, as pure functions of one
    run. In return it has `init`, `step`, `run` and the rest, which work under `jit`, `vmap`, `scan`
    and `shard_map`, and it can go into `sweep`, a study or a `Restart`.
    """

    problem: Problem
    population: int = 20

    def __post_init__(self) -> None:
        checks.instance("problem", self.problem, Problem)
        check_numbers(self)
        size = checks.whole_number("population", self.population, 1, limits.MAX_POPULATION)
        vars(self).update(population=size)

    # What a subclass provides.

    @property
    def default_params(self) -> Params:
        """Rates that suit the space."""
        return Params(**default_rates(self.problem.space))

    @property
    def offspring(self) -> int:
        """How many candidates `propose` returns."""
        return self.population

    def first(self, key: Array, count: int, params: Params) -> Candidates:
        """`count` candidates to start from."""
        return Candidates(self.problem.space.draw(key, count))

    def begin(self, evaluated: Population, params: Params) -> Search:
        """The search at generation 0."""
        return Search(evaluated)

    def propose(self, search: Search, now: Now) -> Candidates:
        """The candidates to evaluate next."""
        raise NotImplementedError(f"{type(self).__name__} must define propose(search, now)")

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        """The search once it has the values of what it proposed."""
        raise NotImplementedError(f"{type(self).__name__} must define update")

    def renew(self, search: Search, evaluated: Population, now: Now) -> Search:
        """In place of `update` at a restart, when `evaluated` came from `first`."""
        return self.begin(evaluated[jnp.arange(self.population) % len(evaluated)], now.params)

    def _forgets(self, search: Search, now: Now) -> Array | None:
        """Whether this generation throws the population away. None if none ever does."""
        return None

    @property
    def _keeps_best(self) -> bool:
        """Whether the best candidate is sure to survive, so the record need not look for it."""
        return False

    @property
    def _whole(self) -> Algorithm:
        """This algorithm inside any wrappers that its settings ask for."""
        return self

    # What it gets.

    @jax.transfer_guard("allow")
    def init(self, key: Array, params: Params, start: Any = None) -> State:
        """Generation 0: random individuals, after any genomes in `start`.

        If the problem has no objective, the state has no values until the first `tell`.
        """
        inputs.check_params(self, params)
        begin = by_hand.init if self.problem.objective is None else calls.init
        return begin(self, inputs.run_key(key), params, inputs.known_genomes(self, start))

    @jax.transfer_guard("allow")
    def step(self, state: State, params: Params) -> tuple[State, Info]:
        """One generation. A run that has stopped stays as it is."""
        inputs.check_run(self, state, params)
        return calls.step(self, state, params)

    @jax.transfer_guard("allow")
    def run(self, state: State, params: Params, generations: Any) -> State:
        """`generations` steps, bit for bit. The count is traced, so a new one does not compile."""
        inputs.check_run(self, state, params)
        return calls.run(self, state, params, inputs.more_generations(state, generations))

    @jax.transfer_guard("allow")
    def history(
        self, state: State, params: Params, generations: int, every: int = 1
    ) -> tuple[State, History]:
        """`run`, with a record of the start, every `every`-th generation, and the end."""
        inputs.check_run(self, state, params)
        marks = inputs.history_marks(generations, every)
        inputs.more_generations(state, generations)
        return calls.history(self, state, params, marks)

    @jax.transfer_guard("allow")
    def status(self, state: State, params: Params) -> Array:
        """Whether the run has stopped and why, as the integer of a `Status`."""
        inputs.check_run(self, state, params)
        return calls.status(self, state, params)

    @jax.transfer_guard("allow")
    def ask(self, state: State, params: Params) -> Array:
        """The genomes to evaluate next, one in each row. Decode them with the space."""
        inputs.check_run(self, state, params, evaluated=False)
        return by_hand.ask(self, state, params)

    @jax.transfer_guard("allow")
    def tell(
        self, state: State, params: Params, genomes: Any, values: Any, constraints: Any = None
    ) -> tuple[State, Info]:
        """Finish the generation that `ask` began. The genomes may have been repaired since.

        `values` has one number for each genome, and `constraints`, if any, a row for each.
        """
        inputs.check_run(self, state, params, evaluated=False)
        return by_hand.tell(self, state, params, genomes, values, constraints)


@dataclasses.dataclass(frozen=True, eq=False)
class Wrapper(Algorithm):
    """An algorithm that does what `inner` does, but for the methods that a subclass overrides."""

    problem: Problem = dataclasses.field(init=False, repr=False)
    population: int = dataclasses.field(init=False, repr=False)
    inner: Algorithm

    def __post_init__(self) -> None:
        if not isinstance(self.inner, Algorithm):
            raise TypeError(f"only an algorithm such as a GA can be wrapped, got {self.inner!r}")
        inner = self.inner._whole
        vars(self).update(inner=inner, problem=inner.problem, population=inner.population)
        super().__post_init__()

    @property
    def default_params(self) -> Params:
        return self.inner.default_params

    @property
    def offspring(self) -> int:
        return self.inner.offspring

    def first(self, key: Array, count: int, params: Params) -> Candidates:
        return self.inner.first(key, count, params)

    def begin(self, evaluated: Population, params: Params) -> Search:
        return self.inner.begin(evaluated, params)

    def propose(self, search: Search, now: Now) -> Candidates:
        return self.inner.propose(search, now)

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        return self.inner.update(search, evaluated, now)

    def renew(self, search: Search, evaluated: Population, now: Now) -> Search:
        return self.inner.renew(search, evaluated, now)

    def _forgets(self, search: Search, now: Now) -> Array | None:
        return self.inner._forgets(search, now)

    @property
    def _keeps_best(self) -> bool:
        return self.inner._keeps_best
