"""The parts of a GA that a study file names: operators, restarts, refinement and schedules.

A part is written as its name, or as a table of its name and the arguments of its builder. The name
is that of one that is built in, or "file.py:name".
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, Literal

from jaxga import checks
from jaxga.algorithms.memetic import Memetic
from jaxga.algorithms.restart import Restart
from jaxga.core.params import RATES
from jaxga.limits import MAX_GENERATIONS
from jaxga.operators.catalog import OPERATORS
from jaxga.studies.sources import Sources, is_reference

Part = dict[str, Any]
Schedule = Callable[[Any], Any]
Optimizer = Literal["adabelief", "adagrad", "adam", "lbfgs", "nadam", "rmsprop", "rprop", "sgd"]


def absent() -> None:
    return None


def memetic(
    optimizer: Optimizer,
    learning_rate: float | None = None,
    steps: int = Memetic.steps,
    individuals: int = Memetic.individuals,
    every: int = Memetic.every,
) -> Memetic:
    if learning_rate is not None:
        checks.real_number("learning_rate", learning_rate, 0)
    elif optimizer != "lbfgs":
        raise ValueError(f"{optimizer} needs a learning_rate")
    transformation = _from_optax(optimizer, learning_rate)
    return Memetic(transformation, steps=steps, individuals=individuals, every=every)


def linear_schedule(init_value: float, end_value: float, transition_steps: int) -> Schedule:
    return _from_optax(
        "linear_schedule",
        checks.real_number("init_value", init_value, 0, 1),
        checks.real_number("end_value", end_value, 0, 1),
        checks.whole_number("transition_steps", transition_steps, 1, MAX_GENERATIONS),
    )


def exponential_decay(init_value: float, transition_steps: int, decay_rate: float) -> Schedule:
    if not 0 < decay_rate <= 1:
        raise ValueError(f"decay_rate must be above 0 and at most 1, got {decay_rate}")
    return _from_optax(
        "exponential_decay",
        checks.real_number("init_value", init_value, 0, 1),
        checks.whole_number("transition_steps", transition_steps, 1, MAX_GENERATIONS),
        decay_rate,
    )


def cosine_decay_schedule(init_value: float, decay_steps: int, alpha: float = 0.0) -> Schedule:
    return _from_optax(
        "cosine_decay_schedule",
        checks.real_number("init_value", init_value, 0, 1),
        checks.whole_number("decay_steps", decay_steps, 1, MAX_GENERATIONS),
        checks.real_number("alpha", alpha, 0, 1),
    )


@functools.cache
def _from_optax(name: str, *arguments: float | None) -> Any:
    """Optax makes closures, so equal ones share a compilation only if they are the same object."""
    import optax  # slow to import, and few studies need it

    return getattr(optax, name)(*arguments)


_SCHEDULES: dict[str, Callable[..., Any]] = {
    "linear_schedule": linear_schedule,
    "exponential_decay": exponential_decay,
    "cosine_decay_schedule": cosine_decay_schedule,
}
BUILDERS: dict[str, dict[str, Callable[..., Any]]] = {
    **{setting: dict(operators) for setting, operators in OPERATORS.items()},
    "restart": {"none": absent, "restart": Restart},
    "refinement": {"none": absent, "memetic": memetic},
    **dict.fromkeys(RATES, _SCHEDULES),
}


def arguments_of(part: Part) -> Part:
    return {name: argument for name, argument in part.items() if name != "name"}


def with_defaults(setting: str, part: Part, given_defaults: Part) -> Part:
    """`part` with every argument spelled out, if it is built in."""
    complete = {"name": part["name"]}
    for name, default in _defaults(setting, part["name"]).items():
        value = part.get(name, given_defaults.get(name, default))
        if value is inspect.Parameter.empty:
            example = f'{setting} = {{ name = "{part["name"]}", {name} = ... }}'
            raise ValueError(f"ga.{setting}.{name} is missing: write {example}")
        if isinstance(value, int | float | str | list):
            complete[name] = value
    return complete | part


def without_defaults(setting: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    defaults = _defaults(setting, value["name"])
    return {name: argument for name, argument in value.items() if argument != defaults.get(name)}


def build(setting: str, value: Any, sources: Sources) -> Any:
    """The object that a part stands for. Plain values stand for themselves."""
    if not isinstance(value, dict):
        return value
    name, arguments = value["name"], arguments_of(value)
    if is_reference(name):
        return _users_part(f"ga.{setting}: {name}", sources.load(name), arguments)
    try:
        return BUILDERS[setting][name](**arguments)
    except (ValueError, TypeError) as error:
        raise ValueError(f"ga.{setting}: {error}") from None


def describe(setting: str, part: Any) -> Any:
    """What `build` makes `part` from, or None if it has no name."""
    if setting not in BUILDERS or setting in RATES:
        return part
    if part is None:
        return {"name": "none"} if "none" in BUILDERS[setting] else None
    for name, builder in BUILDERS[setting].items():
        if builder is type(part):
            values = {key: getattr(part, key) for key in _defaults(setting, name)}
            plain = {k: v for k, v in values.items() if isinstance(v, int | float | str)}
            return {"name": name, **plain} if builder(**plain) == part else None
    return None


def check_arguments(what: str, builder: Callable[..., Any], *given: Any, **named: Any) -> None:
    try:
        inspect.signature(builder).bind(*given, **named)
    except TypeError as error:
        raise ValueError(f"{what}: {error}") from None


def _users_part(what: str, found: Any, arguments: Part) -> Any:
    """A class or a function that makes the part is called. Otherwise `found` is the part."""
    if isinstance(found, type):
        check_arguments(what, found, **arguments)
        return found(**arguments)
    if hasattr(found, "__dataclass_fields__"):
        for name in arguments:
            checks.one_of(f"{what}: an argument", name, [f.name for f in dataclasses.fields(found)])
        return dataclasses.replace(found, **arguments) if arguments else found
    if not callable(found):
        check_arguments(what, absent, **arguments)
        return found
    try:
        signature = inspect.signature(found)
        signature.bind_partial(**arguments)
    except TypeError as error:
        raise ValueError(f"{what}: {error}") from None
    # An operator still needs what the algorithm will give it. A function that makes one does not.
    if any(
        each.default is each.empty and each.kind != each.VAR_KEYWORD and each.name not in arguments
        for each in signature.parameters.values()
    ):
        return functools.partial(found, **arguments) if arguments else found
    return found(**arguments)


@functools.lru_cache(maxsize=256)
def _defaults(setting: str, name: str) -> Part:
    builder = BUILDERS.get(setting, {}).get(name, absent)
    return {key: each.default for key, each in inspect.signature(builder).parameters.items()}
