"""Text that tells one search from another, and is the same in every process."""

import dataclasses
import functools
import hashlib
import numbers
import re
import types
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxga.core.problem import FUNCTIONS
from jaxga.optimize.request import Request

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_OF_THE_PROBLEM = ("space", "direction", "noisy")
_OF_THE_REQUEST = (
    *("method", "evaluations", "seed", "x0", "target", "patience", "data", "history"),
    *("jit", "cache", "constraints_first"),
)


def arguments(request: Request) -> dict[str, str]:
    """A digest of each argument that decides the answer. Those that are not used are left out."""
    problem = request.problem
    values = {
        **{name: getattr(problem, name) for name in _OF_THE_PROBLEM},
        **{name: getattr(problem, name) is not None for name in FUNCTIONS},
        **{name: getattr(request, name) for name in _OF_THE_REQUEST},
        "tolerance": problem.equalities and problem.tolerance,
        "jax_enable_x64": jax.enable_x64.value,
        **request.settings,
    }
    return {name: _digest(_text(each)) for name, each in values.items() if each is not None}


def functions(request: Request) -> str:
    """A digest of the functions' code, and of the numbers, text and arrays that it names."""
    return _digest(repr([_code(getattr(request.problem, name), set()) for name in FUNCTIONS]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _text(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(int(value) if value % 1 == 0 else float(value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        # Defaults are left out, so that a setting can be added without making this another search.
        own = {
            f.name: (_text(getattr(value, f.name)), f) for f in dataclasses.fields(value) if f.init
        }
        given = {name: text for name, (text, field) in own.items() if text != _text(field.default)}
        return f"{type(value).__name__}{given}"
    if isinstance(value, Mapping):
        return repr({_text(name): _text(each) for name, each in value.items()})
    if isinstance(value, list | tuple):
        return repr(list(map(_text, value)))
    if isinstance(value, set | frozenset):
        return repr(sorted(map(_text, value)))
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        value = jax.random.key_data(value)
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
        if array.dtype.hasobject or array.size <= 1000:
            return _text(array.tolist())
        return f"{array.dtype}{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"
    return _ADDRESS.sub("", repr(value))


def _code(value: Any, seen: set[int]) -> Any:
    if isinstance(value, numbers.Number | str | tuple | np.ndarray | jax.Array):
        return _text(value)
    if id(value) in seen:
        return None
    seen.add(id(value))
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, [_code(each, seen) for each in value.co_consts]
    if isinstance(value, functools.partial):
        parts = [value.func, *value.args, *value.keywords.values()]
    elif isinstance(value, types.FunctionType):
        named = [value.__globals__.get(name) for name in value.__code__.co_names]
        # A library's functions are not followed: they would lead through all of it.
        named = [each for each in named if not _is_imported(each, value.__module__)]
        enclosed = [_contents(cell) for cell in value.__closure__ or ()]
        parts = [value.__code__, value.__defaults__, *enclosed, *named]
    elif isinstance(value, types.MethodType):
        parts = [value.__func__, *getattr(value.__self__, "__dict__", {}).values()]
    elif callable(value) and not isinstance(value, type):
        attributes = getattr(value, "__dict__", {}).values()
        parts = [getattr(value, "__name__", ""), type(value).__call__, *attributes]
    else:
        return type(value).__name__
    return [_code(part, seen) for part in parts]


def _is_imported(value: Any, module: str) -> bool:
    return callable(value) and getattr(value, "__module__", module) != module


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that is not yet bound
        return None
