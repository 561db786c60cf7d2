"""NSGA-III, of Deb and Jain (2014), with the constraint handling of Jain and Deb (2014)."""

import dataclasses
import itertools
import math
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.algorithms.nsga import NSGA
from jaxga.core.search import Search
from jaxga.kernels import pairs, random, rows
from jaxga.kernels.control import choose, settle
from jaxga.order import dominance
from jaxga.order.population import Population

# In units of the front's extent: how near an axis counts as on it, and the least intercept.
_ON_AXIS = 1e-3
_TINY = 1e-6


@dataclasses.dataclass(frozen=True, eq=False)
class NSGA3(NSGA):
    """A search for the front of three or more objectives, which it covers along given directions.

    It has the methods of `GA`. Parents and children compete, and `state.values` has a row for each
    survivor. Operators that are not given follow the space; on floats they are the paper's.

    Args:
        problem: What to optimise, with a `direction` for each objective.
        population: The number of individuals, and of children in each generation.
        selection, couple_fitness, mating, crossover, mutation: As for `GA`.
        directions: Rows of weights, one weight for each objective: the rays from the ideal point
            along which to look. By default, the finest even lattice that the population can fill.
    """

    directions: Any = dataclasses.field(default=None, kw_only=True, repr=False)

    _eta_c: ClassVar[float] = 30.0
    _crossover_rate: ClassVar[float] = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole_number("population", self.population, 2, limits.MAX_POPULATION_IN_FRONTS)
        if self.directions is not None:
            vars(self).update(directions=_checked(self.directions, self.problem.value_shape[0]))

    def _opening(self, population: Population) -> dict[str, Any]:
        return {"nsga3": _frames(None, population, self._fronts(population))[1]}

    def _standing(self, search: Search) -> Array:
        """Feasible parents are drawn at random, as survival has spread them out already."""
        valid, violations = search.population.valid, search.population.violations
        keys = [] if violations is None else [-violations]
        return pairs.count_lower(valid.astype(jnp.int32), *keys)

    def _survivors(self, search: Search, pool: Population, key: Array) -> Search:
        fronts = self._fronts(pool)
        frame, kept = _frames(search.memory["nsga3"], pool, fronts)
        points = (_points(fronts) - frame.ideal[:, None]) / frame.scale[:, None]
        order = by_niche(key, fronts, *nearest(points, self._rays))
        return Search(pool[order[: self.population]], {"nsga3": kept})

    @property
    def _rays(self) -> np.ndarray:
        if self.directions is not None:
            return np.array(self.directions)
        [objectives] = self.problem.value_shape
        return even_directions(objectives, min(self.population, limits.MAX_DIRECTIONS))


def even_directions(objectives: int, most: int) -> np.ndarray:
    """Das and Dennis's finest lattice of at most `most` directions, and at least the axes.

    One too coarse to have any inside gets the paper's second layer, half way to the centre.
    """

    def steps(room: int) -> int:
        sizes = (math.comb(n + objectives - 1, n) for n in itertools.count(1))
        return next(n for n, size in enumerate(sizes) if size > room)

    def lattice(steps: int) -> np.ndarray:
        choices = itertools.combinations_with_replacement(range(objectives), steps)
        return np.array([np.bincount(each, minlength=objectives) for each in choices]) / steps

    outer = lattice(max(steps(most), 1))
    if steps(most) >= objectives or not (inner := steps(most - len(outer))):
        return outer
    return np.vstack([outer, (lattice(inner) + 1 / objectives) / 2])


def nearest(points: Array, directions: np.ndarray) -> tuple[Array, Array]:
    """For each of `points[objectives, n]`, the nearest ray and the square of its distance."""
    units = jnp.asarray(directions / np.linalg.norm(directions, axis=1)[:, None], points.dtype)
    axes = [(x[None, :], u[:, None]) for x, u in zip(settle(points), units.T, strict=True)]
    along = sum(x * u for x, u in axes)
    # Pythagoras would lose a small distance to rounding.
    squares = settle(jnp.asarray(sum((x - along * u) ** 2 for x, u in axes)))
    return squares.argmin(0).astype(jnp.int32), squares.min(0)


def by_niche(key: Array, fronts: dominance.Fronts, niche: Array, distance: Array) -> Array:
    """Indices in the order in which the paper's niching would admit the individuals.

    The paper serves a random one of the emptiest niches, again and again: with its nearest member
    if it is empty, and otherwise with a random one. So each individual waits in its niche's queue,
    and all the queues advance together. Repeats wait behind the rest of their front.
    """
    in_queue, among_queues = random.words(key, 2 * len(niche)).reshape(2, -1)
    head = pairs.count_lower(niche)
    opens = pairs.count_lower(niche, fronts.number, distance, fronts.repeat) == head
    stage = 3 * fronts.number + jnp.where(fronts.repeat, 2, jnp.where(opens, 0, 1))
    turn = pairs.count_lower(niche, stage, in_queue) - head
    return pairs.ascending_order(fronts.number, fronts.repeat, turn, among_queues)


class Frame(NamedTuple):
    """What puts the objectives on one scale, from all the feasible points so far."""

    ideal: Array
    worst: Array
    extremes: Array
    """A column for each objective: the best point near its axis."""
    scale: Array
    """From the ideal point to where the plane through the extremes meets each axis."""


def _frames(kept: Frame | None, pool: Population, fronts: dominance.Fronts) -> tuple[Frame, Frame]:
    """The frame for `pool`, and the one to keep: that of infeasible points serves only once."""
    points, leading = _points(fronts), fronts.number == 0
    if kept is None:
        far = jnp.full(len(points), jnp.inf, points.dtype)
        kept = Frame(far, -far, jnp.stack([far] * len(far)), jnp.zeros_like(far))
    counted, feasible = pool.valid, pool.valid.any()
    if pool.violations is not None:
        least = jnp.where(pool.valid, pool.violations, jnp.inf).min()
        counted, feasible = counted & (pool.violations == least), least == 0
    frame = _widened(kept, points, counted, leading)
    return frame, choose(feasible, frame, kept)


def _widened(frame: Frame, points: Array, counted: Array, leading: Array) -> Frame:
    def highest(points: Array, among: Array) -> Array:
        return jax.vmap(lambda row: rows.largest(jnp.where(among, row, -jnp.inf)))(points)

    ideal = jnp.minimum(frame.ideal, -highest(-points, counted))
    worst = jnp.maximum(frame.worst, highest(points, counted))
    extent = highest(points, leading) - ideal
    extent = jnp.where(extent > 0, extent, jnp.where(worst > ideal, worst - ideal, 1))
    # Measured in the last scale, the choice of extremes does not depend on the objectives' units.
    unit = jnp.where(frame.scale > 0, frame.scale, extent)

    def in_units(points: Array) -> Array:
        return (points - ideal[:, None]) / unit[:, None]

    candidates = jnp.hstack([frame.extremes, jnp.where(leading[None], points, jnp.inf)])
    offsets = in_units(candidates)
    off_axis = jnp.where(offsets < _ON_AXIS, 0, offsets / _TINY)
    own_axis = jnp.eye(len(points), dtype=bool)[:, :, None]
    extremes = candidates[:, jnp.where(own_axis, offsets[None], off_axis[None]).max(1).argmin(1)]

    intercepts = 1 / jnp.linalg.solve(in_units(extremes).T, jnp.ones_like(unit))
    # The paper leaves open what to do with a plane that is degenerate, or nearly so.
    sound = ((intercepts > _TINY) & (intercepts < jnp.inf)).all() & (worst > ideal).all()
    scale = jnp.where(sound, jnp.minimum(intercepts * unit, worst - ideal), extent)
    return Frame(ideal, worst, extremes, scale)


def _points(fronts: dominance.Fronts) -> Array:
    """The losses as floats whose differences are finite."""
    losses = rows.as_float(fronts.losses)
    most = jnp.finfo(losses.dtype).max / 8
    return jnp.clip(losses, -most, most)


def _checked(directions: Any, objectives: int) -> tuple[tuple[float, ...], ...]:
    allowed = (
        f"directions must be from 1 to {limits.MAX_DIRECTIONS:,} rows of {objectives} finite "
        "weights, with none below 0 and one above 0 in each row"
    )
    try:
        weights = np.array(directions, float)
    except (TypeError, ValueError):
        raise TypeError(f"{allowed}, got {directions!r}") from None
    if weights.shape[1:] != (objectives,) or not 1 <= len(weights) <= limits.MAX_DIRECTIONS:
        raise ValueError(f"{allowed}, got shape {weights.shape}")
    sound = np.isfinite(weights).all(1) & (weights.min(1) >= 0) & (weights.max(1) > 0)
    if not sound.all():
        raise ValueError(f"{allowed}, got the row {weights[~sound][0]}")
    return tuple(map(tuple, (weights / weights.max(1, keepdims=True)).tolist()))
