"""Settings with a value for each variable, such as bounds: their checks and their arrays."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga import checks, limits


def per_variable(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    """A checked scalar, or a tuple with one for each variable."""
    entries = np.asarray(value, dtype=object)
    if entries.ndim > 1 or entries.size == 0:
        raise ValueError(f"{name} must be one number or a flat list of them, got {value!r}")
    if entries.ndim == 0:
        return check(name, entries.item())
    return tuple(check(name, entry) for entry in entries)


def common_size(size: Any, **settings: Any) -> int | None:
    """The number of variables that `size` and the per-variable settings agree on."""
    sizes = {name: len(value) for name, value in settings.items() if isinstance(value, tuple)}
    if size is not None:
        sizes["size"] = checks.whole_number("size", size, 1, limits.MAX_GENOME_LENGTH)
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{name} has {count}" for name, count in sizes.items())
        raise ValueError(f"the settings must agree on the number of variables, but {found}")
    return next(iter(sizes.values()), None)


def check_order(low: Any, high: Any) -> None:
    lows, highs = np.broadcast_arrays(np.atleast_1d(low), np.atleast_1d(high))
    for index in np.flatnonzero(lows > highs)[:1]:
        raise ValueError(f"low must be at most high, got low {lows[index]} and high {highs[index]}")


def real_bounds(low: Any, high: Any, size: Any, log: Any) -> tuple[Any, Any, int | None]:
    """The checked bounds of real variables, and their number."""
    low = per_variable("low", low, checks.real_number)
    high = per_variable("high", high, checks.real_number)
    size = common_size(size, low=low, high=high)
    check_order(low, high)
    if checks.flag("log", log) and np.min(low) <= 0:
        raise ValueError(f"low must be above 0 on a log scale, got {low}")
    return low, high, size


def rounded_inwards(least: Any, most: Any, dtype: Any) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.asarray(least, dtype), np.asarray(most, dtype)
    if np.any((low == high) & np.less(least, most)):
        raise ValueError(
            f"low and high are too close to tell apart in {low.dtype}: "
            "search for an offset from low, or turn on jax_enable_x64"
        )
    low = np.where(low.astype(float) < least, np.nextafter(low, high), low)
    return low, np.where(high.astype(float) > most, np.nextafter(high, low), high)


def confined(x: Array, bounds: tuple[np.ndarray, np.ndarray]) -> Array:
    """Unlike `clip`, this has the full gradient on a bound, so a point can leave it."""
    low, high = (spread(bound, x) for bound in bounds)
    return jnp.where(x < low, low, jnp.where(x > high, high, x))


def spread(constants: Any, like: Array, dtype: Any = None, axis: int = -1) -> Array:
    """A scalar or per-variable setting, broadcast to `like`, which has its variables on `axis`."""
    constants = np.asarray(constants).astype(dtype or like.dtype)
    return lax.broadcast_in_dim(constants, like.shape, [axis % like.ndim] if constants.ndim else [])
