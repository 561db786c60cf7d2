"""The order of individuals with several objectives: fronts, and crowding within a front.

One individual dominates another if its constraint violation is smaller, or if that is equal and it
is no worse in any objective and better in one. A row with an invalid value (NaN, or an infinity on
the bad side) is dominated by every valid one.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import pairs, rows
from jaxga.kernels.control import settle, varying_with


class Fronts(NamedTuple):
    """Individuals sorted into fronts. Each array has them on its last axis."""

    losses: Array
    """`[objectives, n]`: the values, turned so that lower is better."""
    number: Array
    """0 where nothing dominates, 1 where only members of front 0 do, and so on."""
    repeat: Array
    """Whether an earlier individual has the same values and violation."""


def sort_into_fronts(
    values: Array, violations: Array | None, maximize: Sequence[bool], enough: int | None = None
) -> Fronts:
    """Sort `values[n, objectives]`. Fronts behind the best `enough` individuals may be merged."""
    losses = as_losses(values, maximize)
    keys = losses
    if violations is not None:
        # Placed by violation first, the less violating individual is ahead in every objective.
        violations = jnp.where(are_valid(losses), violations, jnp.inf)
        keys = jax.vmap(lambda loss: pairs.count_lower(violations, loss))(losses)
    if len(values) <= pairs.SHORT_ROW:
        return Fronts(losses, *_peel(keys, len(values) if enough is None else enough))
    return Fronts(losses, *_sweep(keys))


def as_losses(values: Array, maximize: Sequence[bool]) -> Array:
    """`[objectives, n]`, where lower is better. An invalid row is infinite in every objective."""
    floating = jnp.issubdtype(values.dtype, jnp.floating)
    # Unlike negation, an integer's complement cannot overflow.
    losses = jnp.where(jnp.array(maximize)[:, None], -values.T if floating else ~values.T, values.T)
    return settle(jnp.where(are_valid(losses)[None], losses, jnp.inf) if floating else losses)


def are_valid(losses: Array) -> Array:
    return (rows.as_float(losses) < jnp.inf).all(0)


def crowding(fronts: Fronts) -> Array:
    """Deb's crowding distance of each individual, among the distinct points of its front.

    It is the sum over the objectives of the gap between an individual's two neighbours, as a share
    of the front's extent, and infinite at either end. An objective that is constant on the front
    adds nothing. A repeat gets 0, so that copies neither hide a point nor share its merit.
    """
    size = len(fronts.number)
    group = settle(jnp.where(fronts.repeat, size - 1, fronts.number))

    def along(loss: Array) -> Array:
        order = pairs.ascending_order(group, loss)
        front, loss = settle(rows.pick((group, loss), order))
        extent = _difference(
            rows.pick(jax.ops.segment_max(loss, front, size), front),
            rows.pick(jax.ops.segment_min(loss, front, size), front),
        )
        fenced, padded = jnp.pad(front, 1, constant_values=-1), jnp.pad(loss, 1)
        first, last = fenced[:-2] != front, fenced[2:] != front
        share = jnp.where(first | last, jnp.inf, _difference(padded[2:], padded[:-2]) / extent)
        return pairs.put(order, jnp.where((extent > 0) | (first & last), share, 0))

    shares = settle(jax.vmap(along)(fronts.losses))
    return jnp.where(fronts.repeat, 0, functools.reduce(jnp.add, shares))


def normalized(values: Array, maximize: Sequence[bool]) -> Array:
    """`[n, objectives]`: each from 0 for the worst valid value to 1 for the best; 0 if invalid."""
    losses = as_losses(values, maximize)
    valid, best = are_valid(losses)[None], losses.min(1, keepdims=True)
    worst = jnp.where(valid, losses, best).max(1, keepdims=True)
    extent = _difference(worst, best)
    return jnp.where(valid & (extent > 0), _difference(worst, losses) / extent, 0).T


def _difference(high: Array, low: Array) -> Array:
    """`(high - low) / 8` as floats: small enough that neither it nor its reciprocal is lost."""
    if jnp.issubdtype(high.dtype, jnp.floating):
        most = jnp.finfo(high.dtype).max
        return jnp.clip(high, -most, most) / 8 - jnp.clip(low, -most, most) / 8
    # Subtracting first keeps the gaps between large integers.
    return rows.as_float((high - low).astype(f"uint{8 * high.dtype.itemsize}")) / 8


def _peel(keys: Array, enough: int) -> tuple[Array, Array]:
    """For short rows: find who dominates whom, and take off one front after another."""
    size = keys.shape[1]
    no_worse = pairs.related(functools.partial(_in_all, jnp.less_equal), list(keys))
    equal = pairs.related(functools.partial(_in_all, jnp.equal), list(keys))
    dominators = settle(no_worse & ~equal)
    places = jnp.arange(size, dtype=jnp.int32)
    earlier = pairs.related(functools.partial(_in_all, jnp.less), [places])

    def too_few(carry: tuple[Array, Array]) -> Array:
        return lax.population_count(carry[1]).sum(dtype=jnp.int32) > max(size - enough, 0)

    def take_front(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        number, left = carry
        dominated = settle(((dominators & left[:, None]) != 0).any(0))
        return number + dominated.astype(jnp.int32), pairs.as_set(dominated)

    start = varying_with(keys, (jnp.zeros(size, jnp.int32), pairs.as_set(jnp.ones(size, bool))))
    return lax.while_loop(too_few, take_front, start)[0], ((equal & earlier) != 0).any(0)


def _in_all(compare: Callable[..., Array], ours: Sequence[Array], theirs: Sequence[Array]) -> Array:
    return functools.reduce(jnp.logical_and, map(compare, ours, theirs))


def _sweep(keys: Array) -> tuple[Array, Array]:
    """For long rows: in lexicographic order, an individual's dominators all come before it."""
    order = pairs.ascending_order(*keys)
    keys = rows.pick(keys, order)
    repeat = jnp.pad((keys[:, 1:] == keys[:, :-1]).all(0), (1, 0))
    number = (_sweep_two if len(keys) == 2 else _sweep_many)(keys[1:], repeat)
    # A repeat is in the front of the individual that it repeats.
    original = lax.cummax(jnp.where(repeat, 0, jnp.arange(len(repeat), dtype=jnp.int32)))
    return pairs.put(order, rows.pick(number, original)), pairs.put(order, repeat)


def _sweep_two(rest: Array, repeat: Array) -> Array:
    """Jensen's O(n log n): bisect the fronts by the best second objective that each has so far."""
    size = len(repeat)
    # A repeat goes behind every front, where it changes nothing.
    second = jnp.where(repeat, size, pairs.count_lower(rest[0], jnp.arange(size, dtype=jnp.int32)))

    def join(bests: Array, place: Array) -> tuple[Array, Array]:
        front = settle(jnp.searchsorted(bests, place, method="scan_unrolled").astype(jnp.int32))
        return bests.at[front].set(place), front

    return lax.scan(join, varying_with(second, jnp.full(size, size, jnp.int32)), second)[1]


def _sweep_many(rest: Array, repeat: Array) -> Array:
    """One front behind the last that holds a dominator: quadratic time, but linear memory."""

    def join(index: Array, number: Array) -> Array:
        no_worse = _in_all(jnp.less_equal, list(rest), list(rest[:, index]))
        behind = settle(jnp.where(no_worse, number, -1).max() + 1)
        return number.at[index].set(jnp.where(repeat[index], -1, behind))

    unplaced = varying_with(rest, jnp.full(len(repeat), -1, jnp.int32))
    return lax.fori_loop(0, len(repeat), join, unplaced)
