"""One measure for every library: the best feasible value within a budget of true evaluations."""

from collections.abc import Callable
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np

import jaxga

# Lower seeds are for tuning jaxga's defaults, and these for measuring them.
FIRST_SEED = 1_000_000
# Batches are padded to one size, so that a problem compiles once.
BATCH = 300


class BudgetSpentError(Exception):
    """Ends a library's run from inside its objective."""


class Meter:
    """Evaluates batches of solutions in double precision, as costs to minimise."""

    def __init__(self, problem: jaxga.Problem, evaluations: int) -> None:
        self.problem = problem
        self.remaining = evaluations
        self.sign = 1.0 if problem.direction == "minimize" else -1.0
        self.best_cost = np.inf
        self.binary = isinstance(problem.space, jaxga.Bits)
        self.constrained = problem.constraints is not None

    @property
    def error(self) -> float:
        """How far the best feasible value is from the optimum."""
        assert self.problem.optimum is not None
        return self.best_cost - self.sign * self.problem.optimum

    def bounds(self) -> tuple[list[float], list[float]]:
        space = self.problem.space
        assert isinstance(space, jaxga.Real)
        low, high = (np.broadcast_to(bound, space.size or 1) for bound in (space.low, space.high))
        return low.astype(float).tolist(), high.astype(float).tolist()

    def costs_and_violations(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.remaining <= 0:
            raise BudgetSpentError
        padded = np.zeros((BATCH, solutions.shape[1]), bool if self.binary else float)
        padded[: len(solutions)] = solutions
        with jax.enable_x64(True):
            values, violations = np.asarray(_batched(self.problem)(padded))[:, : len(solutions)]
        costs = self.sign * values
        counted = np.where(violations > 0, np.inf, costs)[: self.remaining]
        self.best_cost = min(self.best_cost, float(counted.min()))
        self.remaining -= len(solutions)
        return costs, violations

    def penalized_costs(self, solutions: np.ndarray) -> np.ndarray:
        """An infeasible knapsack costs its excess weight, which is more than any feasible one."""
        costs, violations = self.costs_and_violations(solutions)
        return np.where(violations > 0, violations, costs)


@cache
def _batched(problem: jaxga.Problem) -> Callable[[np.ndarray], jax.Array]:
    def evaluate(x: jax.Array) -> jax.Array:
        assert problem.objective is not None
        violation = problem.constraints(x) if problem.constraints else 0
        return jnp.array([problem.objective(x), violation], float)

    return jax.jit(jax.vmap(evaluate, out_axes=1))
