"""Dicts that pass through `jit` and `vmap` in the order written. JAX would sort their keys."""

from typing import Any

import jax


class _Written(dict[Any, Any]):
    pass


jax.tree_util.register_pytree_node(
    _Written,
    lambda entries: (tuple(entries.values()), tuple(entries)),
    lambda names, values: _Written(zip(names, values, strict=True)),
)


def in_written_order(tree: Any) -> Any:
    return _converted(tree, dict, _Written)


def as_plain(tree: Any) -> Any:
    """A copy of `tree`'s containers, with ordinary dicts again."""
    return _converted(tree, _Written, dict)


def ordered_as(like: Any, tree: Any) -> Any:
    """`tree`, whose keys JAX has sorted, with them in the order that they have in `like`."""

    def reorder(model: Any, node: Any) -> Any:
        if type(model) is not dict:
            return node
        return {name: ordered_as(part, node[name]) for name, part in model.items()}

    return jax.tree.map(reorder, like, tree, is_leaf=lambda node: type(node) is dict)


def _converted(tree: Any, old: type, new: type) -> Any:
    def convert(node: Any) -> Any:
        if type(node) is not old:
            return node
        entries: Any = node
        return new({name: _converted(value, old, new) for name, value in entries.items()})

    return jax.tree.map(convert, tree, is_leaf=lambda node: type(node) is old)
