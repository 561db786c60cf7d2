"""Comparisons of every entry of a row with every other, 32 answers to a word.

XLA vectorises a reduction of up to 32 entries, so this serves longer rows than `rows.count_worse`:
the parents and children of a usual population together.
"""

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
    columns = settle(list(columns))
    others = [column[:, :, None] for column in settle([_by_word(c) for c in columns])]
    sets = _packed(relation(others, [column[None, None, :] for column in columns]))
    return sets & as_set(jnp.ones(len(columns[0]), bool))[:, None]


def count_lower(*keys: Array) -> Array:
    """For each entry, how many are strictly lower by the first key, then the next, and so on."""
    if len(keys[0]) > SHORT_ROW:
        return rows.count_worse(*keys)
    return settle(lax.population_count(related(_lower, keys)).sum(0, dtype=jnp.int32))


def ascending_order(*keys: Array) -> Array:
    """Indices from the lowest entry to the highest. Ties keep their order."""
    places = jnp.arange(len(keys[0]), dtype=jnp.int32)
    if len(places) > SHORT_ROW:
        return lax.sort((*keys, places), num_keys=len(keys))[-1]
    return put(count_lower(*keys, places), places)


def put(places: Array, entries: Array) -> Array:
    """The row that has each of `entries` at its place, where `places` is a permutation."""
    return entries.at[places].set(
        entries, unique_indices=True, mode="promise_in_bounds", wrap_negative_indices=False
    )


def _lower(ours: Sequence[Array], theirs: Sequence[Array]) -> Array:
    lower = ours[-1] < theirs[-1]
    for a, b in zip(ours[-2::-1], theirs[-2::-1], strict=True):
        lower = (a < b) | ((a == b) & lower)
    return lower


def _by_word(row: Array) -> Array:
    return jnp.pad(row, (0, -len(row) % 32)).reshape(-1, 32)


def _packed(flags: Array) -> Array:
    bits = jnp.uint32(1) << lax.broadcasted_iota(jnp.uint32, flags.shape, 1)
    return settle(jnp.where(flags, bits, 0).sum(1, dtype=jnp.uint32))
