"""A global search along each axis, for as long as the objective proves to be a sum over them.

Each line is searched as by Brent-STEP (Baudiš and Pošík, 2015): by parabolas where they promise a
better value, and otherwise in the gap where the gentlest curve would reach one.
"""

import dataclasses
import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.algorithms.coordinates import Coordinates
from jaxga.core.algorithm import Algorithm, Candidates, Now, Search
from jaxga.core.params import Params
from jaxga.kernels import rows
from jaxga.order.population import Population

POINTS = 256
# The share of its predicted gain by which a sum may be off.
_TOLERANCE = 0.01


class Lines(NamedTuple):
    """The lines along the axes through one base point."""

    base: Array
    base_loss: Array
    places: Array
    """`[variables, POINTS]`, each row in rising order, and then infinite."""
    losses: Array
    """At those places, less the base's."""
    additive: Array


@dataclasses.dataclass(frozen=True, eq=False)
class Scan(Algorithm):
    """A generation has a new point on each line, and one that joins the best of every line.

    It has room for `POINTS` - 1 generations. The space must be bounded, with no constraints.
    """

    @property
    def offspring(self) -> int:
        return self._coordinates.size + 1

    def first(self, key: Array, count: int, params: Params) -> Candidates:
        return Candidates(self._coordinates.draw(key, count))

    def begin(self, evaluated: Population, params: Params) -> Search:
        leader = evaluated[evaluated.fittest(1)]
        [base], [loss] = self._coordinates.read(leader.genomes), self._losses(leader)
        empty = jnp.full((len(base), POINTS), jnp.inf, base.dtype)
        lines = Lines(base, loss, empty.at[:, 0].set(base), empty.at[:, 0].set(0), leader.valid[0])
        return Search(evaluated, {"scan": lines})

    def propose(self, search: Search, now: Now) -> Candidates:
        lines = search.memory["scan"]
        low, high = self._coordinates.bounds
        places = jnp.where(now.generation == 0, low, high)
        places = jnp.where(now.generation < 2, places, _next_places(lines, now.generation % 4 == 0))
        singles = jnp.where(np.eye(len(low), dtype=bool), places[None], lines.base[None])
        joined = _at(lines.places, jnp.argmin(lines.losses, 1))
        return Candidates(self._coordinates.write(jnp.concatenate([singles, joined[None]])))

    def update(self, search: Search, evaluated: Population, now: Now) -> Search:
        lines = search.memory["scan"]
        places = jnp.diagonal(self._coordinates.read(evaluated.genomes))
        losses = self._losses(evaluated) - lines.base_loss
        predicted = lines.losses.min(1).sum()
        allowed = _TOLERANCE * abs(predicted) + 100 * _rounding(lines)
        additive = lines.additive & (abs(losses[-1] - predicted) <= allowed) & evaluated.valid.all()

        before = lines.places <= places[:, None]
        spot = ~before & jnp.roll(before, 1, 1).at[:, 0].set(True)

        def with_new(old: Array, new: Array) -> Array:
            return jnp.where(before, old, jnp.where(spot, new[:, None], jnp.roll(old, 1, 1)))

        lines = lines._replace(
            places=with_new(lines.places, places),
            losses=with_new(lines.losses, losses[:-1]),
            additive=additive,
        )
        population = evaluated[np.arange(self.population) % len(evaluated)]
        return Search(population, {"scan": lines})

    def _losses(self, evaluated: Population) -> Array:
        values = rows.as_float(evaluated.values).astype(self._coordinates.dtype)
        return -values if evaluated.maximize else values

    @functools.cached_property
    def _coordinates(self) -> Coordinates:
        return Coordinates(self.problem.space)


def _next_places(lines: Lines, refine: Array) -> Array:
    """Where to look on each line. To `refine` is to trust a parabola that promises no gain."""
    x, y = lines.places, lines.losses
    goal = y.min(1, keepdims=True) - _rounding(lines)
    gaps, heights = jnp.diff(x), jnp.sqrt(y - goal)
    is_gap = (gaps > 0) & (gaps < jnp.inf)
    easiest = jnp.argmax(jnp.where(is_gap, gaps / (heights[:, :-1] + heights[:, 1:]), -1), 1)
    middle = _at(x, easiest) + _at(jnp.where(is_gap, gaps, 0), easiest) / 2

    slopes = jnp.diff(y) / gaps
    bends = jnp.diff(slopes) / (gaps[:, :-1] + gaps[:, 1:])
    tilts = slopes[:, :-1] + bends * gaps[:, :-1]
    offsets = -tilts / (2 * bends)
    dips = (slopes[:, :-1] < 0) & (slopes[:, 1:] > 0) & jnp.isfinite(offsets)
    bottoms = jnp.where(dips, y[:, 1:-1] + tilts * offsets / 2, jnp.inf)
    vertex = _at(x[:, 1:-1] + offsets, jnp.argmin(bottoms, 1))
    return jnp.where(bottoms.min(1) < jnp.where(refine, jnp.inf, goal[:, 0]), vertex, middle)


def _rounding(lines: Lines) -> Array:
    kind = jnp.finfo(lines.base_loss.dtype)
    size = abs(lines.base_loss) + abs(lines.losses.min(1).sum())
    return float(kind.eps) * size + float(kind.tiny)


def _at(table: Array, columns: Array) -> Array:
    return jnp.take_along_axis(table, columns[:, None], 1, mode="promise_in_bounds")[:, 0]
