"""Starting a run of any algorithm, and stepping it on."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import record as records
from jaxga.core import stopping, tally
from jaxga.core.evaluator import Evaluator
from jaxga.core.params import Params, at_generation, in_range, replaced
from jaxga.core.record import Record
from jaxga.core.run import Fields, Run, fields_of, fields_of_state, leader_of, run_of, state_of
from jaxga.core.search import Candidates, Keys, Now, Search
from jaxga.core.state import State
from jaxga.core.tuning import tuned
from jaxga.kernels import individuals, random
from jaxga.kernels.control import choose, in_any_run, unmerged, varying_with
from jaxga.kernels.runs_last import TILE, batched_last, cached_runs
from jaxga.order.population import Population

if TYPE_CHECKING:
    from jaxga.core.algorithm import Algorithm

Seen = TypeVar("Seen")


class Loop:
    """An algorithm with the traced settings of one run. It lives for one trace."""

    def __init__(self, algorithm: Algorithm, params: Params) -> None:
        # Hidden from the compiler, a caller's literal settings round like traced ones.
        self.params = params = jax.tree.map(lax.optimization_barrier, params)
        self.algorithm = tuned(algorithm._whole, params.tuning)
        self.problem = algorithm.problem
        self.evaluator = Evaluator(self.problem, params.data)

    def start(self, key: Array, known: Array | None = None) -> Run:
        """Generation 0."""
        key, candidates = self.first(key, known)
        noise_key = random.as_key(random.words(key, 2, block=1))
        return self.begin(key, self.evaluator(candidates, noise_key))

    def first(self, key: Array, known: Array | None = None) -> tuple[Array, Candidates]:
        """The run's key and its first candidates: the `known` genomes, and then random ones."""
        run_key, first_key = random.split(key, 2)
        candidates = self.algorithm.first(first_key, self.algorithm.population, self.params)
        if known is not None:
            packed = self.problem.space._pack(known)
            genomes = individuals.put(candidates.genomes, slice(len(known)), packed)
            candidates = candidates._replace(genomes=genomes)
        return run_key, self.evaluator.repaired(candidates)

    def begin(self, key: Array, evaluated: Population) -> Run:
        population, memory, *_ = self.algorithm.begin(evaluated, self.params)
        record = records.opened(evaluated, leader_of(evaluated))
        run = Run(jax.random.key_data(key), population, dict(memory), leader_of(population), record)
        return varying_with(replaced(self.params, data=None), jax.tree.map(_strong, run))

    def resume(self, fields: Fields) -> Run:
        return run_of(self.algorithm, fields, self.params)

    def from_state(self, state: State) -> Run:
        return self.resume(fields_of_state(self.problem.space, state))

    def to_state(self, run: Run) -> State:
        return state_of(self.problem.space, fields_of(run))

    def step(self, run: Run) -> Run:
        now = self.now(run)
        candidates = self.ask(run, now)
        return self.tell(
            run, now, self.evaluator(candidates, now.keys.objective), candidates.wanted
        )

    def now(self, run: Run) -> Now:
        generation, budget = run.record.generation, self.params.max_evaluations
        return Now(
            generation=generation,
            keys=Keys(*random.split(random.as_key(run.key), len(Keys._fields))),
            params=at_generation(self.params, generation),
            budget=None if budget is None else tally.left(run.record.evaluations, budget),
            leader=run.leader,
            evaluator=self.evaluator,
        )

    def ask(self, run: Run, now: Now) -> Candidates:
        candidates = self.algorithm.propose(Search(run.population, run.memory), now)
        name, count = type(self.algorithm).__name__, self.algorithm.offspring
        if not isinstance(candidates, Candidates) or len(candidates.genomes) != count:
            raise ValueError(f"{name}.propose must return Candidates for its {count} offspring")
        return self.evaluator.repaired(candidates)

    def tell(self, run: Run, now: Now, evaluated: Population, wanted: Array | None = None) -> Run:
        search = self.algorithm.update(Search(run.population, run.memory), evaluated, now)
        if not isinstance(search, Search) or len(search.population) != len(run.population):
            name, count = type(self.algorithm).__name__, len(run.population)
            raise ValueError(f"{name}.update must return a Search with a population of {count}")
        spent = len(evaluated) if wanted is None else records.count(wanted)
        invalid = records.count(~evaluated.valid if wanted is None else wanted & ~evaluated.valid)
        record = records.counted(
            run.record,
            jnp.uint32(spent) + jnp.uint32(search.spent),
            invalid + jnp.uint32(search.invalid),
        )
        leader = leader_of(search.population)
        if leader is not None:
            record = self._with_best(record, run, now, search.population[leader], evaluated)
        key = jax.random.key_data(now.keys.next)
        return Run(key, search.population, dict(search.memory), leader, record)

    def _with_best(
        self, record: Record, before: Run, now: Now, leader: Population, evaluated: Population
    ) -> Record:
        if not self.problem.noisy:
            record = records.challenged(record, leader)
            if self.algorithm._keeps_best:
                return record
            return records.challenged(record, evaluated[leader_of(evaluated)])
        forgets = self.algorithm._forgets(Search(before.population, before.memory), now)
        if forgets is None:
            return records.following(record, leader)
        # The leader of a population that was thrown away stands until a new one beats it.
        assert record.best is not None
        follows = ~forgets & records.same_genome(record.best, before.population[before.leader])
        return choose(
            follows, records.following(record, leader), records.challenged(record, leader)
        )

    def stopped(self, run: Run) -> Array:
        return stopping.stopped(run.record, self.params, self.algorithm.offspring)

    def status(self, run: Run) -> Array:
        return stopping.status(run.record, run.population, self.params, self.algorithm.offspring)

    def advance(self, run: Run, generations: Any, detach: bool = False) -> Run:
        """`run` after `generations` steps, or fewer if it stops."""

        def going(carry: tuple[Array, Run]) -> Array:
            return in_any_run((carry[0] < generations) & ~self.stopped(carry[1]))

        def one_more(carry: tuple[Array, Run]) -> tuple[Array, Run]:
            count, before = carry
            after = varying_with(before, self.step(before))
            moves = (count < generations) & ~self.stopped(before)
            return unmerged(count + 1), choose(moves, after, before)

        def counting(carry: tuple[Array, Run]) -> tuple[Array, Run]:
            return unmerged(carry[0] + 1), varying_with(carry[1], self.step(carry[1]))

        def steps(run: Run) -> Run:
            # Found again here, the leader is laid out like the rest.
            first = jnp.int32(0), run._replace(leader=leader_of(run.population))
            if stopping.has_rules(self.params):
                return lax.while_loop(going, one_more, first)[1]
            return lax.while_loop(lambda carry: carry[0] < generations, counting, first)[1]

        run = self._steady(run)._replace(leader=None)
        return batched_last(steps, run, last=_gains_from_runs_last(self.algorithm), detach=detach)

    def observe(
        self,
        run: Run,
        spans: Array,
        observer: Callable[[Run], Seen],
        advance: Callable[[Loop, Run, Array], Run] = advance,
    ) -> tuple[Run, Seen]:
        """Advance by each of `spans` in turn, and stack what `observer` sees after each."""

        def one_span(run: Run, span: Array) -> tuple[Run, Seen]:
            run = advance(self, run, span)
            return run, observer(run)

        return lax.scan(one_span, self._steady(run), spans)

    def unless_refused(self, after: Run, before: Run) -> Run:
        """`before` if a traced setting is out of range, where no error could be raised."""
        return choose(in_range(self.params), after, before)

    def _steady(self, run: Run) -> Run:
        """`run`, typed to vary over all the axes of a `shard_map` that its next step will."""
        if not jax.sharding.get_abstract_mesh().manual_axes:
            return run
        # Data that is split over devices need not make a run vary: the objective may sum over them.
        values = self.evaluator(Candidates(run.population.genomes), random.as_key(run.key))
        return varying_with((replaced(self.params, data=None), values), run)


def _gains_from_runs_last(algorithm: Algorithm) -> bool:
    """Rows of numbers fill the vectors on their own, and a tile of large runs leaves the cache."""
    space = algorithm.problem.space
    return space.kind == "bits" and cached_runs(algorithm.population * space._words) == TILE


def _strong(leaf: Any) -> Array:
    return jnp.asarray(leaf, jnp.result_type(leaf))
