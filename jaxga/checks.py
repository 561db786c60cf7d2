"""Checks of settings. Every error names the setting and what is allowed."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np


def whole_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> int:
    """Return `value` as an int. A float such as 2e4 counts if it is whole."""
    allowed = f"{name} must be a whole number{_span(low, high)}"
    number = _number(value, allowed)
    if not low <= number <= high or number in (-math.inf, math.inf) or number != int(number):
        raise ValueError(f"{allowed}, got {number!r}")
    return int(number)


def real_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float."""
    allowed = f"{name} must be a finite number{_span(low, high)}"
    number = _number(value, allowed)
    if not (low <= number <= high and abs(number) <= np.finfo(float).max.item()):
        raise ValueError(f"{allowed}, got {number!r}")
    return float(number)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Text such as "false" is refused, as it would count as true."""
    if np.ndim(value) == 0 and np.asarray(value).dtype.kind in "biu" and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be True or False, got {value!r}")


def function(name: str, value: Any) -> Any:
    if not callable(value):
        raise TypeError(f"{name} must be a function, got {value!r}")
    return value


def instance(name: str, value: Any, kind: Any) -> None:
    """A class with the right methods would pass for a protocol's instance, so it is refused."""
    if isinstance(value, type) or not isinstance(value, kind):
        raise TypeError(f"{name} must be an instance of {kind.__name__}, got {value!r}")


def one_of(name: str, value: Any, options: Iterable[str]) -> str:
    """Return `value` if it is among `options`; otherwise the error suggests the nearest."""
    options = list(options)
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), options, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    raise ValueError(f"{name} must be one of {', '.join(options)}, got {value!r}{hint}")


def _number(value: Any, allowed: str) -> Any:
    if getattr(value, "shape", None) == () and isinstance(value.dtype, np.dtype):  # not a JAX key
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{allowed}, got {value!r}")
    return value


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return "" if low == -math.inf else f" of at least {low:,}"
    return f" from {low:,} to {high:,}"
