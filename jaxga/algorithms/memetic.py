"""Guided convergence: refine the best individuals by gradient, and write them back to genomes."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga import limits
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search, Wrapper
from jaxga.core.evaluator import Evaluator
from jaxga.kernels import individuals, random
from jaxga.kernels.control import choose, varying_with, when
from jaxga.operators.base import Operator, number
from jaxga.order.population import Population

if TYPE_CHECKING:  # Optax is slow to import, and only runs that refine need it
    import optax

# The longest line search that a budget leaves room for. It is the limit in `optax.lbfgs()`.
_LINE_SEARCH_STEPS = 20


class _Descent(NamedTuple):
    steps: Array
    move: Any
    optimizer_state: Any
    last_loss: Array
    best_move: Any
    best_loss: Array
    spent: Array
    invalid: Array


@dataclasses.dataclass(frozen=True)
class Memetic(Operator):
    """Every `every` generations, take up to `steps` optimiser steps from the best `individuals`.

    The optimiser moves the `Real` variables, each in units of its range, and stays within their
    bounds. It stops early once the value stands still. The best point that it saw is encoded,
    evaluated, and kept if it beats the original. A gradient counts as one more evaluation for
    each variable, and a line search's trials count too.
    """

    optimizer: optax.GradientTransformation
    steps: int = number(20, low=1, high=1_000_000, whole=True)
    individuals: int = number(1, low=1, whole=True, traced=False)
    every: int = number(50, low=1, high=limits.MAX_GENERATIONS, whole=True)

    def wrap(self, algorithm: Algorithm) -> Algorithm:
        """`algorithm` with this refinement."""
        refining = Refining(algorithm, self)
        problem, population = algorithm.problem, algorithm.population
        if not (hasattr(self.optimizer, "init") and hasattr(self.optimizer, "update")):
            raise TypeError(f"optimizer must be like optax.adam(0.01), got {self.optimizer!r}")
        if self.individuals > population:
            raise ValueError(f"individuals must be at most {population}, got {self.individuals}")
        if problem.objective is None:
            raise ValueError("refinement needs an objective that JAX can differentiate, got None")
        if problem.value_shape:
            raise ValueError("refinement follows one gradient, so it needs one objective")
        space = problem.space
        genome = jax.ShapeDtypeStruct((space.length,), space.dtype)
        if not jax.tree.leaves(jax.eval_shape(lambda g: space._room(space.decode(g)), genome)):
            raise ValueError("refinement needs a space with at least one Real variable")
        return refining

    def _refine(
        self, evaluator: Evaluator, population: Population, key: Array, budget: Array | None
    ) -> tuple[Population, Array, Array]:
        """The new population, the evaluations spent, and how many of those were invalid."""
        space = evaluator.problem.space
        places = population.fittest(self.individuals)
        originals = population[places]
        descent_key, final_key = random.split(key, 2)
        share = jnp.uint32(2**32 - 1) if budget is None else budget // self.individuals
        starts = space.decode(space._unpack(originals.genomes))
        ends, spent, invalid = jax.vmap(
            lambda start, key: self._descend(evaluator, start, key, share)
        )(starts, jax.random.split(descent_key, self.individuals))

        def write_back() -> tuple[Population, Array, Array]:
            candidates = Candidates(space._pack(space.encode(ends)), originals.traits)
            refined = evaluator(evaluator.repaired(candidates), final_key)
            kept = individuals.where(refined.beats(originals), refined, originals)
            return (
                individuals.put(population, places, kept),
                (spent + 1).sum(dtype=jnp.uint32),
                (invalid + (~refined.valid).astype(jnp.uint32)).sum(dtype=jnp.uint32),
            )

        nothing = jnp.zeros_like(spent[0])
        return lax.cond(spent.max() > 0, write_back, lambda: (population, nothing, nothing))

    def _descend(
        self, evaluator: Evaluator, start: Any, key: Array, budget: Array
    ) -> tuple[Any, Array, Array]:
        import optax

        problem = evaluator.problem
        space, optimizer = problem.space, optax.with_extra_args_support(self.optimizer)
        least, most = space._room(start)
        origin = jax.tree.map(jnp.zeros_like, least)
        gradient_cost = 1 + sum(leaf.size for leaf in jax.tree.leaves(origin))
        dtype = jax.tree.leaves(origin)[0].dtype

        def loss_at(move: Any) -> Array:
            value = evaluator.value(space._move(start, move), key).astype(dtype)
            return -value if problem.maximize else value

        def take_step(descent: _Descent) -> _Descent:
            loss, gradient = jax.value_and_grad(loss_at)(descent.move)
            update, optimizer_state = optimizer.update(
                gradient,
                descent.optimizer_state,
                descent.move,
                value=loss,
                grad=gradient,
                value_fn=loss_at,
            )
            move = jax.tree.map(jnp.clip, optax.apply_updates(descent.move, update), least, most)
            best = choose(
                loss < descent.best_loss,
                (descent.move, loss),
                (descent.best_move, descent.best_loss),
            )
            finite = jnp.stack([jnp.isfinite(part).all() for part in jax.tree.leaves((loss, move))])
            stuck = (loss == descent.last_loss) | ~finite.all()
            spent = (
                descent.spent + gradient_cost + _line_search_cost(optimizer_state, gradient_cost)
            )
            invalid = descent.invalid + (~(loss < jnp.inf)).astype(jnp.uint32)
            steps = jnp.where(stuck, 0, descent.steps - 1)
            return _Descent(steps, move, optimizer_state, loss, *best, spent, invalid)

        # Optax's own arithmetic relies on JAX's default promotion rules.
        with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
            optimizer_state = optimizer.init(origin)
            searches = len(_line_searches(optimizer_state))
            # A step must leave room for its worst case, and for the evaluation after encoding.
            reserve = gradient_cost * (1 + searches * _LINE_SEARCH_STEPS) + 1
            unseen, zero = jnp.array(jnp.inf, dtype), jnp.uint32(0)
            steps = jnp.asarray(self.steps, jnp.int32)
            first = _Descent(steps, origin, optimizer_state, unseen, origin, unseen, zero, zero)
            last = lax.while_loop(
                lambda descent: (descent.steps > 0) & (descent.spent + reserve <= budget),
                take_step,
                varying_with(jax.random.key_data(key)[0], first),
            )
        # If the last step still went down, the point that it reached is the better bet.
        descending = (last.last_loss == last.best_loss) & jnp.stack(
            [jnp.isfinite(part).all() for part in jax.tree.leaves(last.move)]
        ).all()
        end = space._move(start, choose(descending, last.move, last.best_move))
        return end, last.spent, last.invalid


@dataclasses.dataclass(frozen=True, eq=False)
class Refining(Wrapper):
    refinement: Memetic

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        return self._refined(self.inner.update(search, evaluated, now), now)

    def renew(self, search: Search, evaluated: Population, now: Now) -> Search:
        return self._refined(self.inner.renew(search, evaluated, now), now)

    def _refined(self, search: Search, now: Now) -> Search:
        memetic, before = self.refinement, search.population
        used = self.offspring + jnp.uint32(search.spent)
        budget = None if now.budget is None else jnp.maximum(now.budget, used) - used
        nothing = jnp.zeros_like(before.values[0], jnp.uint32)
        population, spent, invalid = when(
            (now.generation + 1) % jnp.asarray(memetic.every, jnp.int32) == 0,
            lambda: memetic._refine(now.evaluator, before, now.keys.refinement, budget),
            (before, nothing, nothing),
        )
        return Search(population, search.memory, search.spent + spent, search.invalid + invalid)


def _line_searches(optimizer_state: Any) -> list[Any]:
    def is_search(node: Any) -> bool:
        return hasattr(getattr(node, "info", None), "num_linesearch_steps")

    return [node for node in jax.tree.leaves(optimizer_state, is_search) if is_search(node)]


def _line_search_cost(optimizer_state: Any, gradient_cost: int) -> Array:
    cost = jnp.uint32(0)
    for search in _line_searches(optimizer_state):
        trials = search.info.num_linesearch_steps.astype(jnp.uint32)
        if hasattr(search.info, "curvature_error"):  # zoom: a gradient at every trial
            cost += trials * gradient_cost
        else:  # backtracking: values, and one gradient if it stores any
            cost += trials + (gradient_cost - 1) * (search.grad is not None)
    return cost
