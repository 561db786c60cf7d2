"""Comparisons of every entry of a row with every other, 32 answers to a word.

XLA vectorises a reduction of up to 32 entries, so this serves longer rows than `rows.count_worse`:
the parents and children of a usual population together.
"""

import functools
from collections.abc import Callable, Sequence

import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import rows
from jaxga.kernels.control import settle

SHORT_ROW = 768

Relation = Callable[[Sequence[Array], Sequence[Array]], Array]


def as_set(flags: Array) -> Array:
    """`uint32[words]`, with a bit for each entry."""
    return _packed(_by_word(flags))


def related(relation: Relation, columns: Sequence[Array]) -> Array:
    """`uint32[words, n]`: for each entry, the set of others for which `relation(other, entry)`."""
    # Tied together, or XLA would hoist a comparison of constant columns out of a loop and store it.
    columns = settle(lax.optimization_barrier(list(columns)))
    others = [column[:, :, None] for column in settle([_by_word(c) for c in columns])]
    sets = _packed(relation(others, [column[None, None, :] for column in columns]))
    return sets & as_set(jnp.ones(len(columns[0]), bool))[:, None]


def count_lower(*keys: Array) -> Array:
    """For each entry, how many are strictly lower by the first key, then the next, and so on."""
    if len(keys[0]) > SHORT_ROW:
        return rows.count_worse(*keys)
    places = [_below(key) for key in keys]
    return places[0] if len(keys) == 1 else _below(_combined(places))


def ascending_order(*keys: Array) -> Array:
    """Indices from the lowest entry to the highest. Ties keep their order."""
    places = jnp.arange(len(keys[0]), dtype=jnp.int32)
    if len(places) > SHORT_ROW:
        return lax.sort((*keys, places), num_keys=len(keys))[-1]
    return put(_below(_combined([*map(_below, keys), places])), places)


def put(places: Array, entries: Array) -> Array:
    """The row that has each of `entries` at its place, where `places` is a permutation."""
    return entries.at[places].set(entries, unique_indices=True, **rows.IN_RANGE)


def _below(row: Array) -> Array:
    sets = related(lambda others, entries: others[0] < entries[0], [row])
    return settle(lax.population_count(sets).sum(0, dtype=jnp.int32))


def _combined(places: Sequence[Array]) -> Array:
    """One key that orders as several rows of places do, which as digits fit three to an integer.

    In a large program, XLA fails to vectorise a comparison of several keys at once.
    """
    if len(places) > 3:
        return _combined([_below(_combined(places[:3])), *places[3:]])
    return functools.reduce(lambda high, low: high * len(low) + low, places)


def _by_word(row: Array) -> Array:
    return jnp.pad(row, (0, -len(row) % 32)).reshape(-1, 32)


def _packed(flags: Array) -> Array:
    bits = jnp.uint32(1) << lax.broadcasted_iota(jnp.uint32, flags.shape, 1)
    return settle(jnp.where(flags, bits, 0).sum(1, dtype=jnp.uint32))
