"""`minimize` in the form that `scipy.optimize.minimize` takes as its `method`."""

import functools
import inspect
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxga import checks
from jaxga.optimize.interface import minimize
from jaxga.optimize.result import Result

_OUR_NAMES = {"maxfev": "evaluations", "disp": "progress"}


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    tol: float | None = None,
    **options: Any,
) -> Any:
    """Give this to `scipy.optimize.minimize` as its `method`, with finite `bounds`.

    `options` are keywords of `jaxga.minimize`, or SciPy's `maxfev` and `disp`. The result is an
    `OptimizeResult` with the fields of a `Result`, but for `status`, which is 0 on success.
    """
    if bounds is None:
        raise ValueError("bounds must be given, with a finite low and high for each variable")
    if tol is not None:
        warnings.warn("tol has no effect: give target or patience", RuntimeWarning, stacklevel=3)
    if hasattr(bounds, "lb"):
        bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2], 1)
    listed = constraints if isinstance(constraints, Sequence) else [constraints]
    ranges = [_Range.of(each) for each in listed if each is not None]
    unequal = [each.excess for each in ranges if np.any(each.low != each.high)]
    equal = [each.gap for each in ranges if np.any(each.low == each.high)]
    keywords = {_OUR_NAMES.get(name, name): value for name, value in options.items()}
    keywords.setdefault("jit", False)  # SciPy's functions expect NumPy's arrays
    result = minimize(
        functools.partial(_with_arguments, fun, args),
        bounds,
        x0=x0,
        constraints=functools.partial(_each, unequal) if unequal else None,
        equalities=functools.partial(_each, equal) if equal else None,
        callback=None if callback is None else functools.partial(_stops, callback),
        **keywords,
    )
    return _converted(result)


class _Range(NamedTuple):
    """`low <= function(x) <= high`, which every one of SciPy's constraints comes to."""

    function: Callable[[Any], Any]
    low: Any
    high: Any

    @classmethod
    def of(cls, given: Any) -> "_Range":
        if isinstance(given, Mapping):
            kind = checks.one_of("a constraint's type", given["type"].lower(), ("eq", "ineq"))
            function = functools.partial(_with_arguments, given["fun"], given.get("args", ()))
            return cls(function, 0.0, 0.0 if kind == "eq" else np.inf)
        function = functools.partial(operator.matmul, given.A) if hasattr(given, "A") else given.fun
        return cls(function, np.asarray(given.lb, float), np.asarray(given.ub, float))

    def excess(self, x: np.ndarray) -> np.ndarray:
        value = np.asarray(self.function(x), float)
        return np.where(self.low == self.high, 0, abs(value - np.clip(value, self.low, self.high)))

    def gap(self, x: np.ndarray) -> np.ndarray:
        return np.where(self.low == self.high, np.asarray(self.function(x), float) - self.low, 0)


def _with_arguments(function: Callable[..., Any], arguments: tuple[Any, ...], x: Any) -> Any:
    return function(x, *arguments)


def _each(functions: Sequence[Callable[[Any], Any]], x: np.ndarray) -> list[Any]:
    return [function(x.copy()) for function in functions]


def _stops(callback: Callable[..., Any], result: Result) -> bool:
    """Call a callback by SciPy's rules."""
    try:
        if _parameters(callback) == {"intermediate_result"}:
            callback(intermediate_result=_converted(result))
        else:
            callback(result.x)
    except StopIteration:
        return True
    return False


def _parameters(function: Callable[..., Any]) -> set[str]:
    try:
        return set(inspect.signature(function).parameters)
    except ValueError:  # a built-in function may have no signature
        return set()


def _converted(result: Result) -> Any:
    from scipy.optimize import OptimizeResult  # slow to import, and this caller already has

    return OptimizeResult(vars(result), status=int(not result.success))
