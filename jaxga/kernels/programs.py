"""Compilations that last as long as someone can still use them.

`jax.jit` keeps every static argument, and its program, for the life of the process.
"""

import collections
import functools
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any

import jax

# Owners that have gone keep their programs for a while, as an equal one often follows.
_RECENT_OWNERS = 6
_ATTRIBUTE = "_programs"


class _Programs(dict[Hashable, Any]):
    """One owner's programs. A pickled or deep-copied owner starts without any."""

    owner: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Programs, ()


_lock = threading.RLock()
_shared: weakref.WeakValueDictionary[int, _Programs] = weakref.WeakValueDictionary()
_recent: collections.OrderedDict[int, _Programs] = collections.OrderedDict()


def programs_of(owner: Hashable) -> dict[Hashable, Any]:
    """A cache that equal owners share, and that is dropped soon after the last of them."""
    known = vars(owner).get(_ATTRIBUTE)
    # A shallow copy has its original's attributes, and may have been changed since.
    if known is not None and known[0] == id(owner) and known[1].owner is not None:
        return known[1]
    with _lock:
        digest = hash(owner)
        programs = _shared.get(digest)
        if programs is None or programs.owner != owner:
            programs = _shared[digest] = _Programs()
            programs.owner = owner
        vars(owner)[_ATTRIBUTE] = id(owner), programs
        # An objective may close over a tracer, which JAX's leak checker would find here.
        if not jax.check_tracer_leaks.value:
            _recent[digest] = programs
            _recent.move_to_end(digest)
            if len(_recent) > _RECENT_OWNERS:
                _recent.popitem(last=False)
    return programs


def compiled(owner: Hashable, function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """`jax.jit` of `function` with `owner` as its first argument."""
    programs = programs_of(owner)
    if function not in programs:
        bound = functools.partial(function, owner)
        bound.__name__ = function.__name__  # type: ignore[attr-defined]
        programs[function] = jax.jit(bound, **options)
    return programs[function]


@functools.cache
def knows(**options: Any) -> bool:
    """XLA's options come and go. They are hints for speed, so a compiler may go without."""
    try:
        jax.jit(lambda: None).lower().compile(options)
    except jax.errors.JaxRuntimeError:
        return False
    return True
