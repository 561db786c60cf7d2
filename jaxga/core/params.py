"""The settings of a run that are traced: changing or `vmap`ping them never recompiles."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.kernels.control import is_traced

_whole = checks.whole_number
_rate = functools.partial(checks.real_number, low=0, high=1)

# Fixed dtypes, so that `crossover_rate=1` and `crossover_rate=0.5` share a compilation.
NUMBERS: dict[str, tuple[Callable[[str, Any], Any], type]] = {
    "crossovers": (functools.partial(_whole, low=1, high=limits.MAX_CROSSOVERS), np.int32),
    "couple_selection": (checks.flag, np.bool_),
    "crossover_rate": (_rate, np.float64),
    "mutation_rate": (_rate, np.float64),
    "target": (checks.real_number, np.float64),
    "patience": (functools.partial(_whole, low=1, high=limits.MAX_GENERATIONS), np.int32),
    "max_evaluations": (functools.partial(_whole, low=1, high=limits.MAX_EVALUATIONS), np.uint32),
}
RATES = ("crossover_rate", "mutation_rate")
_REQUIRED = ("crossovers", "couple_selection", *RATES)


@jax.tree_util.register_pytree_with_keys_class
@dataclasses.dataclass(frozen=True)
class Params:
    """A pytree of traced settings. The defaults are the ordinary GA at the paper's rates.

    Args:
        crossovers: k, the number of times that each couple is crossed.
        couple_selection: Whether couples compete to mate (FPCS) or mate as drawn (PS).
        crossover_rate: pc. A number, or a function of the generation such as an Optax schedule.
        mutation_rate: pm, for each bit. A number or a schedule.
        target: Stop once a feasible solution is at least this good.
        patience: Stop after this many generations without a better solution.
        max_evaluations: Stop before the generation that would pass this count.
        data: Any pytree. It is passed to the objective and the constraints.
        tuning: Traced values for the operators' own numbers, such as `{"ceiling": 50.0}`.
    """

    crossovers: Any = 1
    couple_selection: Any = False
    crossover_rate: Any = 0.5
    mutation_rate: Any = 0.005
    _: dataclasses.KW_ONLY
    target: Any = None
    patience: Any = None
    max_evaluations: Any = None
    data: Any = None
    tuning: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    @jax.transfer_guard("allow")
    def __post_init__(self) -> None:
        if any(getattr(self, name) is None for name in _REQUIRED):
            return  # an `in_axes` for vmap, not settings
        for name, (check, dtype) in NUMBERS.items():
            value = getattr(self, name)
            if name in RATES and callable(value):
                value = value if isinstance(value, _Schedule) else _Schedule(value)
                _rate(f"{name} at generation 0", _first_value(value))
            elif value is not None:
                value = checked_array(name, value, check, dtype)
            object.__setattr__(self, name, value)
        if not isinstance(self.tuning, Mapping):
            raise TypeError(f"tuning must map names to numbers, got {self.tuning!r}")
        tuning = {
            name: checked_array(name, value, checks.real_number, np.float64)
            for name, value in self.tuning.items()
        }
        object.__setattr__(self, "tuning", tuning)

    def tree_flatten_with_keys(self) -> tuple[list[tuple[Any, Any]], None]:
        names = (field.name for field in dataclasses.fields(self))
        return [(jax.tree_util.GetAttrKey(name), getattr(self, name)) for name in names], None

    @classmethod
    def tree_unflatten(cls, _: None, values: Any) -> Params:
        # JAX rebuilds pytrees from placeholders, which must not be checked.
        params = object.__new__(cls)
        vars(params).update(zip((f.name for f in dataclasses.fields(cls)), values, strict=True))
        return params


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class _Schedule:
    function: Callable[[Any], Any]

    def __call__(self, generation: Any) -> Any:
        return self.function(generation)


jax.export.register_pytree_node_serialization(
    Params,
    serialized_name="jaxga.Params",
    serialize_auxdata=lambda _: b"",
    deserialize_auxdata=lambda _: None,
)


def _first_value(schedule: _Schedule) -> Any:
    value = schedule(0)
    return 0.0 if is_traced(value) else value


def checked_array(name: str, value: Any, check: Callable[[str, Any], Any], dtype: type) -> Any:
    """`value`, a number or a batch of them, as `dtype`. Traced values can only be cast."""
    if is_traced(value):
        value = jnp.asarray(value)
        if jnp.issubdtype(value.dtype, jnp.floating) and dtype is not np.float64:
            raise TypeError(f"{name} must have a dtype like {dtype.__name__}, got {value.dtype}")
        return value.astype(jax.dtypes.canonicalize_dtype(dtype))
    array = np.asarray(value)
    for entry in np.unique(array) if array.dtype.kind in "biuf" else array.ravel():
        check(name, entry)
    return array.astype(dtype)[()]


def check_single(params: Params) -> None:
    """Refuse anything but the settings of one run."""
    if not isinstance(params, Params):
        raise TypeError(f"params must be a Params, got {type(params).__name__}")
    for name, value in [*((n, getattr(params, n)) for n in NUMBERS), *params.tuning.items()]:
        if value is None and name in _REQUIRED:
            raise TypeError(f"{name} must be given a value, got None")
        if np.ndim(value) != 0:
            raise ValueError(
                f"{name} must be one value for one run, got shape {np.shape(value)}: "
                "use jax.vmap or sweep for a batch"
            )


def in_range(params: Params) -> Array:
    """Whether the settings are allowed. Traced ones cannot raise, so the run reports it."""
    allowed = jnp.asarray(params.crossovers) >= 1
    for rate in (getattr(params, name) for name in RATES):
        if not callable(rate):
            allowed &= (rate >= 0) & (rate <= 1)
    return allowed


def at_generation(params: Params, generation: Array) -> Params:
    """`params` with each rate as a number."""
    rates = {}
    for name in RATES:
        rate = getattr(params, name)
        rate = jnp.clip(rate(generation), 0, 1) if callable(rate) else rate
        rates[name] = jnp.asarray(rate, jnp.float32)
    return replaced(params, **rates)


def replaced(params: Params, **changes: Any) -> Params:
    """`dataclasses.replace` without the checks, for values that have passed them."""
    return Params.tree_unflatten(None, (vars(params) | changes).values())
