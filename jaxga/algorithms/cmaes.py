"""The evolution strategy with covariance matrix adaptation.

The method is that of Hansen's tutorial (2016), with the learning rates of Akimoto and Hansen
(2020). A square root of the covariance is updated in its place, as by Beyer and Sendhoff (2017).
So nothing is ever decomposed, and single precision reaches condition numbers that would otherwise
take double. Restarts double the samples of an update, after Auger and Hansen (2005).
"""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks, limits
from jaxga.algorithms.coordinates import Coordinates
from jaxga.algorithms.hybrid import Hybrid
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search
from jaxga.core.params import Params
from jaxga.kernels import individuals, rows
from jaxga.kernels.control import choose, when
from jaxga.operators.base import number
from jaxga.order.population import Population

# Step sizes, as shares of the range: for a fresh start, and for a return to the best point.
_WIDE, _NARROW = 0.2, 0.01
_MOST_CORRELATED = 100
# Squared standard deviations out of bounds that put a sample behind all the others.
_TOO_FAR_OUT = 40


class Rates(NamedTuple):
    """The constants of an update, which depend on the numbers of variables and of samples."""

    weights: Any
    """By rank, best first: positive ones that sum to 1, then negative ones, then zeros."""
    parents: Any
    size_path: Any
    size_change: Any
    shape_path: Any
    rank_one: Any
    rank_many: Any

    @classmethod
    def of(cls, variables: int, samples: int, diagonal: bool, padded: int) -> Rates:
        raw = np.log((samples + 1) / 2 / np.arange(1, samples + 1))
        good, bad = raw[raw > 0], raw[raw <= 0]
        parents, bad_parents = (part.sum() ** 2 / (part**2).sum() for part in (good, bad))
        freedom = 1 if diagonal else (variables + 1) / 2
        rank_one = 1 / (2 * (freedom + 1) * (variables + 1) ** 0.75 + parents / 2)
        surplus = parents + 1 / parents - 2 + samples / (2 * (samples + 5))
        rank_many = min(surplus * rank_one, 1 - rank_one)
        against = min(1 + rank_one / rank_many, 1 + 2 * bad_parents / (parents + 2))
        weights = np.r_[good / good.sum(), -against * bad / bad.sum(), np.zeros(padded - samples)]
        size_path = (parents + 2) / (variables + parents + 5)
        damping = 1 + size_path + 2 * max(0, math.sqrt((parents - 1) / (variables + 1)) - 1)
        shape_path = math.sqrt(parents * rank_one) / 2
        return cls(
            weights, parents, size_path, size_path / damping, shape_path, rank_one, rank_many
        )


class Distribution(NamedTuple):
    """The points `mean + scales * (root @ step)`, for standard normal steps."""

    mean: Array
    scales: Array
    """Each variable's standard deviation. The step size is part of it."""
    root: Array | None
    """A square root of the correlation matrix. None in the diagonal form."""
    size_path: Array
    shape_path: Array

    def points(self, steps: Array) -> Array:
        correlated = steps if self.root is None else _dot(steps, self.root.T)
        return self.mean[None] + self.scales[None] * correlated

    def adapted(self, steps: Array, weights: Array, rates: Rates) -> Distribution:
        """After seeing `steps[samples, variables]`, each with the weight of its rank."""
        n, shift = len(self.mean), _dot(jnp.maximum(weights, 0), steps)

        def extended(path: Array, rate: Array) -> Array:
            return (1 - rate) * path + jnp.sqrt(rate * (2 - rate) * rates.parents) * shift

        # Shifts that keep their direction make a path longer than chance would.
        size_path = extended(self.size_path, rates.size_path)
        length = jnp.linalg.norm(size_path) / (n**0.5 * (1 - 1 / (4 * n) + 1 / (21 * n**2)))
        growth = jnp.exp(jnp.minimum(rates.size_change * (length - 1), 1))
        # While the step size is far too small, the path would stretch the shape for nothing.
        rushing = length > 1.4 + 2 / (n + 1)
        path = jnp.where(rushing, self.shape_path, extended(self.shape_path, rates.shape_path))

        # The active update: bad steps count against their direction, whatever their length.
        against = weights * n / jnp.maximum(jnp.sum(steps**2, 1), 1e-9)
        pulls = rates.rank_many * jnp.where(weights < 0, against, weights)
        decay = rates.rank_one + rates.rank_many * rates.weights.sum()
        if self.root is None:
            stretch = jnp.exp((_dot(pulls, steps**2) + rates.rank_one * path**2 - decay) / 2)
            root, path = None, path / stretch
        else:
            seen = _dot(steps.T * pulls[None], steps) + rates.rank_one * jnp.outer(path, path)
            change = (seen - decay * jnp.eye(n, dtype=seen.dtype)) / 2
            # The path is kept in the root's frame, so it makes the opposite change.
            root, path = self.root + _dot(self.root, change), path - _dot(change, path)
            stretch = jnp.linalg.norm(root, axis=1)
            root /= stretch[:, None]
        [mean] = self.points(shift[None])
        return Distribution(mean, self.scales * (stretch * growth), root, size_path, path)


class Descent(NamedTuple):
    """The way from one start or restart to the next."""

    distribution: Distribution
    doublings: Array
    """An update takes `population * 2**doublings` samples."""
    flat: Array
    """Updates in a row whose better half all had much the same value."""
    idle: Array
    """Updates since the median sample was last better than ever; -1 before the first."""
    median: Population


class Memory(NamedTuple):
    descent: Descent
    samples: Population | None
    """Those gathered for the next update, with their standard normal steps as genomes."""
    batches: Array
    best: Population
    """The best of all descents, with its coordinates as its genome."""
    revisited: Array
    restarts: Array


@dataclasses.dataclass(frozen=True, eq=False)
class CMAES(Algorithm):
    """CMA-ES with active updates, for any space of numbers. It restarts when it has converged.

    Args:
        population: The samples in a generation. By default 4 + 3 ln(variables).
        sigma: The first step size, as a share of each variable's range. The first mean is the
            best of generation 0.
        diagonal: Learn no correlations, so that time and memory grow linearly with the number of
            variables. By default true for more than 100.
        doublings: How many restarts double the samples of an update.
        gather: Whether an update gathers those over several generations. If not, each generation
            has room for the most, and its spare rows are repeats that are not wanted.
    """

    population: int = None  # type: ignore[assignment]
    _: dataclasses.KW_ONLY
    sigma: float = number(_WIDE, low=1e-30, high=1)
    diagonal: bool | None = None
    doublings: int = number(0, low=0, high=10, whole=True, traced=False)
    gather: bool = True

    def __post_init__(self) -> None:
        chosen = self.population is not None
        population = checks.whole_number("population", self.population, 2) if chosen else 2
        vars(self).update(population=population)
        super().__post_init__()
        if self.problem.value_shape:
            raise ValueError("CMAES takes one objective: for several, use NSGA2 or NSGA3")
        n = self._coordinates.size
        diagonal = n > _MOST_CORRELATED if self.diagonal is None else self.diagonal
        vars(self).update(
            population=population if chosen else 4 + int(3 * math.log(n)),
            diagonal=checks.flag("diagonal", diagonal),
            gather=checks.flag("gather", self.gather),
        )
        if not diagonal:
            name = "the number of variables, without diagonal=True,"
            checks.whole_number(name, n, 1, limits.MAX_MATRIX_SIDE)
        name = "population × 2**doublings × variables"
        checks.whole_number(name, n * self.population << self.doublings, 1, limits.MAX_SAMPLED)

    @property
    def offspring(self) -> int:
        return self.population if self.gather else self.population << self.doublings

    def wrap(self, algorithm: Algorithm) -> Algorithm:
        """`algorithm` refined by this search, which needs no gradient."""
        # It takes over the problem, which `minimize` makes for itself from bounds.
        refinement = dataclasses.replace(self, problem=algorithm.problem, gather=True)
        ours, theirs = self._coordinates.size, refinement._coordinates.size
        if ours != theirs:
            raise ValueError(f"refinement is for {ours} variables, but the problem has {theirs}")
        return Hybrid(algorithm, refinement)

    def first(self, key: Array, count: int, params: Params) -> Candidates:
        return Candidates(self._coordinates.draw(key, count))

    def begin(self, evaluated: Population, params: Params) -> Search:
        best, zero = self._leader(evaluated), jnp.int32(0)
        room = self.population << self.doublings
        samples = best[None][np.zeros(room, int)] if room > self.offspring else None
        descent = self._descent(best.genomes, self.sigma, zero, best)
        memory = Memory(descent, samples, zero, best, jnp.array(False), zero)
        return Search(evaluated, {"cmaes": memory})

    def propose(self, search: Search, now: Now) -> Candidates:
        descent = search.memory["cmaes"].descent
        points = descent.distribution.points(
            self._coordinates.normals(now.keys.ask, self.offspring)
        )
        wanted = None if self.gather else self._wanted(descent)
        return Candidates(self._coordinates.write(_repeating(points, wanted)), wanted=wanted)

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        memory = search.memory["cmaes"]
        evaluated = _repeating(evaluated, None if self.gather else self._wanted(memory.descent))
        steps = self._coordinates.normals(now.keys.ask, self.offspring)
        memory, samples = (
            self._noting(memory, evaluated),
            dataclasses.replace(evaluated, genomes=steps),
        )
        if self.offspring == self.population << self.doublings:
            return Search(evaluated[: self.population], {"cmaes": self._learned(memory, samples)})

        def joined(old: Array, new: Array) -> Array:
            return lax.dynamic_update_slice_in_dim(old, new, memory.batches * self.population, 0)

        samples = jax.tree.map(joined, memory.samples, samples)
        memory = memory._replace(samples=samples, batches=memory.batches + 1)
        complete = memory.batches == 1 << memory.descent.doublings
        memory = when(complete, lambda: self._learned(memory, samples), memory)
        return Search(evaluated, {"cmaes": memory})

    def _noting(self, memory: Memory, seen: Population) -> Memory:
        """`memory` with the best of `seen`, if that is better than its own."""
        leader = self._leader(seen)
        better = leader.beats(memory.best)
        best = choose(better, leader, memory.best)
        return memory._replace(best=best, revisited=memory.revisited & ~better)

    def _wanted(self, descent: Descent) -> Array:
        return self.population << descent.doublings > np.arange(self.offspring, dtype=np.int32)

    def _learned(self, memory: Memory, samples: Population) -> Memory:
        descent = memory.descent
        count = self.population << descent.doublings
        places = jnp.arange(len(samples), dtype=jnp.int32)
        ranks = _ranks(places < count, samples.standing)
        first, median = (samples[jnp.argmax(ranks == rank)] for rank in (0, count // 2))
        flat, behind = _progress(first, median, memory.best)
        advanced = median.beats(descent.median) | (descent.idle < 0)
        descent = Descent(
            self._adapted(descent, samples.genomes, ranks, count),
            descent.doublings,
            flat=jnp.where(flat, descent.flat + 1, 0),
            idle=jnp.where(advanced, 0, descent.idle + 1),
            median=choose(advanced, median, descent.median),
        )
        memory = memory._replace(descent=descent, batches=jnp.zeros_like(memory.batches))
        stuck = descent.idle > 30 + 90 * self._coordinates.size // count
        restarted = self._restarted(memory, stuck | behind, samples.genomes[:1])
        return choose(stuck | (descent.flat >= 3), restarted, memory)

    def _adapted(self, descent: Descent, steps: Array, ranks: Array, count: Array) -> Distribution:
        coordinates, distribution = self._coordinates, descent.distribution
        low, high = coordinates.bounds
        # A sample out of bounds is evaluated on them, and ranked a little lower for the distance.
        points = distribution.points(steps)
        beyond = points - jnp.clip(points, low[None], high[None])
        distances = jnp.sum(jnp.where(beyond == 0, 0, beyond / distribution.scales[None]) ** 2, 1)
        losses = ranks.astype(steps.dtype) + count.astype(steps.dtype) * distances / _TOO_FAR_OUT
        ranks = _ranks(ranks < count, -losses)
        rates = jax.tree.map(lambda t: jnp.asarray(t, steps.dtype)[descent.doublings], self._rates)
        distribution = distribution.adapted(steps, rates.weights[ranks], rates)
        # Below this deviation a whole number would never change again.
        least = np.where(coordinates.whole, 0.2, 0).astype(steps.dtype)
        scales = jnp.clip(distribution.scales, least, (high - low) / 2)
        # From further out, no sample would show that it is better within the bounds.
        mean = jnp.clip(distribution.mean, low - scales, high + scales)
        return distribution._replace(mean=mean, scales=scales)

    def _restarted(self, memory: Memory, lost: Array, normals: Array) -> Memory:
        """Go back once to a best point that no descent has ended at, or else start anywhere."""
        back = lost & ~memory.revisited
        restarts = memory.restarts + jnp.where(back, 0, 1)
        doublings = jnp.minimum(restarts, self.doublings)
        memory = memory._replace(revisited=jnp.array(True), restarts=restarts)
        if self.problem.noisy:  # the best value is luck, and more samples see through the noise
            distribution, median = memory.descent.distribution, memory.descent.median
            descent = Descent(distribution, doublings, jnp.int32(0), jnp.int32(-1), median)
            return memory._replace(descent=descent)
        [anywhere] = self._coordinates.scattered(normals)
        descent = self._descent(
            jnp.where(back, memory.best.genomes, anywhere),
            jnp.where(back, _NARROW, _WIDE),
            jnp.where(back, 0, doublings),
            memory.best,
        )
        return memory._replace(descent=descent)

    def _descent(self, mean: Array, sigma: Any, doublings: Array, anyone: Population) -> Descent:
        scales = jnp.asarray(sigma, mean.dtype) * self._coordinates.ranges
        root = None if self.diagonal else jnp.eye(len(mean), dtype=mean.dtype)
        distribution = Distribution(mean, scales, root, jnp.zeros_like(mean), jnp.zeros_like(mean))
        return Descent(distribution, doublings, jnp.int32(0), jnp.int32(-1), anyone)

    def _leader(self, seen: Population) -> Population:
        leader = seen[seen.fittest(1)]
        points = self._coordinates.read(leader.genomes)
        return dataclasses.replace(leader, genomes=points, traits=None)[0]

    @functools.cached_property
    def _coordinates(self) -> Coordinates:
        return Coordinates(self.problem.space)

    @property
    def _rates(self) -> Rates:
        """With a row for each number of doublings."""
        counts = [self.population << each for each in range(self.doublings + 1)]
        table = [
            Rates.of(self._coordinates.size, c, bool(self.diagonal), counts[-1]) for c in counts
        ]
        return Rates(*map(np.array, zip(*table, strict=True)))


def _repeating(batch: Any, wanted: Array | None) -> Any:
    """`batch` with its first row in place of those that are not wanted."""
    if wanted is None:
        return batch
    return individuals.take(batch, jnp.where(wanted, np.arange(len(wanted), dtype=np.int32), 0))


def _ranks(counted: Array, merits: Array) -> Array:
    """0 for the highest merit. Those not `counted` come last, and the earlier wins a tie."""
    places = jnp.arange(len(merits), dtype=jnp.int32)
    return len(merits) - 1 - rows.count_worse(counted.astype(jnp.int32), merits, -places)


def _progress(first: Population, median: Population, best: Population) -> tuple[Array, Array]:
    """Whether a descent has no more to gain, and whether it lies well behind the `best`."""
    three: Any = first, median, best
    numbers = rows.as_float(jnp.stack([each.values for each in three]))
    if first.violations is not None:
        violations = jnp.stack([each.violations for each in three])
        numbers = jnp.where(first.violations > 0, violations.astype(numbers.dtype), numbers)
    spread, gap = abs(numbers[1] - numbers[0]), abs(numbers[2] - numbers[0])
    rounding = 2 * float(jnp.finfo(numbers.dtype).eps) * abs(numbers[0])
    # A descent whose samples differ by a thousandth of its gap will hardly close it.
    flat = ~first.valid | (spread <= jnp.maximum(rounding, gap / 1000))
    return flat, best.valid & ~(gap <= 10 * jnp.maximum(rounding, spread))


def _dot(left: Array, right: Array) -> Array:
    # Accelerators would round the operands to ten bits or fewer.
    return jnp.matmul(left, right, precision=lax.Precision.HIGHEST)
