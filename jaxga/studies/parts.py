"""The parts of a GA that a study file names: operators, restarts, refinement and schedules.

A part is written as its name, or as a table of its name and the arguments of its builder.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Literal

from jaxga import checks
from jaxga.algorithms.memetic import Memetic
from jaxga.algorithms.restart import Restart
from jaxga.limits import MAX_GENERATIONS
from jaxga.operators.catalog import OPERATORS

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


RATES = ("crossover_rate", "mutation_rate")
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


def with_defaults(setting: str, part: Part, given_defaults: Part) -> Part:
    """`part` with every argument of its builder spelled out."""
    complete = {"name": part["name"]}
    for name, parameter in inspect.signature(BUILDERS[setting][part["name"]]).parameters.items():
        value = part.get(name, given_defaults.get(name, parameter.default))
        if value is parameter.empty:
            example = f'{setting} = {{ name = "{part["name"]}", {name} = ... }}'
            raise ValueError(f"ga.{setting}.{name} is missing: write {example}")
        if value is not None:
            complete[name] = value
    return complete


def build(setting: str, value: Any) -> Any:
    """The object that a part stands for. Plain values stand for themselves."""
    if not isinstance(value, dict):
        return value
    arguments = {name: argument for name, argument in value.items() if name != "name"}
    try:
        return BUILDERS[setting][value["name"]](**arguments)
    except ValueError as error:
        raise ValueError(f"ga.{setting}: {error}") from None


def name_of(setting: str, operator: Any) -> str:
    if operator is None:
        return "none"
    return next(name for name, builder in BUILDERS[setting].items() if builder is type(operator))
