"""The arguments of `minimize` and `maximize`, checked before anything is evaluated."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from jaxga import checks, limits
from jaxga.algorithms.memetic import Memetic
from jaxga.core.inputs import check_one_best
from jaxga.core.params import Params, check_single
from jaxga.core.problem import Problem
from jaxga.kernels.control import is_traced
from jaxga.optimize.defaults import GA_SETTINGS, PARAMS_SETTINGS, search_space
from jaxga.optimize.front import directions
from jaxga.optimize.result import Result

ONE_OBJECTIVE = ("ga", "cmaes", "gomea")
SEVERAL_OBJECTIVES = ("nsga2", "nsga3")
_OF_THE_PROBLEM = ("constraints", "noisy", "repair", "equalities", "tolerance")


@dataclasses.dataclass(frozen=True)
class Request:
    """One call. `seed` is unsigned, and `cache` is None only if it depends on compiling."""

    problem: Problem
    method: str | None
    settings: Mapping[str, Any]
    evaluations: int
    seed: int
    x0: Any
    target: float | None
    patience: int | None
    data: Any
    history: bool
    jit: bool | None
    executor: Executor | None
    callback: Callable[[Result], Any] | None
    progress: bool
    seconds: float | None
    checkpoint: Path | None
    vectorized: bool
    cache: bool | None
    constraints_first: bool

    @property
    def needs_gradients(self) -> bool:
        return isinstance(self.settings.get("refinement"), Memetic)

    @property
    def needs_python(self) -> str | None:
        """The argument that rules out compiling the objective, if one does."""
        reasons = {
            "executor": self.executor is not None,
            "cache=True": self.cache,
            "constraints_first": self.constraints_first,
            "jit=False": self.jit is False,
        }
        return next((name for name, holds in reasons.items() if holds), None)


def checked(direction: str, objective: Any, space: Any, settings: Any, **named: Any) -> Request:
    checks.function("objective", objective)
    for name in settings:
        # The named arguments are listed too, so that a misspelt one is suggested.
        checks.one_of("a keyword", name, (*named, *GA_SETTINGS, *PARAMS_SETTINGS))
    several = directions(named.pop("objectives"), direction)
    method = named["method"] = _method(named["method"], several, settings)
    own = {name: named.pop(name) for name in _OF_THE_PROBLEM}
    problem = Problem(
        objective, search_space(space, bits=method in ("ga", "gomea")), several, **own
    )

    rules = Params(target=named["target"], patience=named["patience"])
    check_single(rules)
    for name in ("history", "progress", "vectorized", "constraints_first"):
        named[name] = checks.flag(name, named[name])
    for name, check in _OPTIONAL.items():
        named[name] = None if named[name] is None else check(name, named[name])
    named["evaluations"] = checks.whole_number(
        "evaluations", named["evaluations"], 2, limits.MAX_EVALUATIONS
    )
    named["seed"] = _unsigned_seed(named["seed"])
    if named["cache"] is None and (problem.noisy or method == "ga"):
        named["cache"] = False
    request = Request(problem, settings=settings, **named)
    _check_agreement(request)
    return request


def _method(method: Any, direction: str | list[str], settings: Mapping[str, Any]) -> str | None:
    if method is not None:
        checks.one_of("method", method, (*ONE_OBJECTIVE, *SEVERAL_OBJECTIVES))
    if not isinstance(direction, str):
        if method in ONE_OBJECTIVE:
            raise ValueError(f"method {method!r} has one objective: use 'nsga2' or 'nsga3'")
        return method or SEVERAL_OBJECTIVES[len(direction) > 3]
    if method in SEVERAL_OBJECTIVES:
        raise ValueError(f"method {method!r} needs objectives=2 or more")
    if settings and method not in (None, "ga"):
        raise ValueError(f"{next(iter(settings))} is a keyword of the GA, not of method {method!r}")
    return "ga" if settings else method


def _check_agreement(request: Request) -> None:
    problem, python = request.problem, request.needs_python
    if python and request.needs_gradients:
        raise ValueError(f"refinement needs JAX's gradients, so it takes no {python}")
    if python and request.jit:
        raise ValueError(f"{python} calls the objective from Python, so jit must not be True")
    if request.vectorized and request.executor is not None:
        raise ValueError("vectorized makes one call for each batch, so it takes no executor")
    if request.cache and problem.noisy:
        raise ValueError("cache would keep one draw of a noisy objective, so it must not be True")
    check_one_best(problem, vars(request))


def _unsigned_seed(seed: Any) -> int:
    if is_traced(seed):
        raise TypeError("seed is traced, but a search cannot run under jit or vmap: use a GA")
    return checks.whole_number("seed", seed, limits.MIN_SEED, limits.MAX_SEED) % 2**64


def _executor(name: str, value: Any) -> Any:
    if not hasattr(value, "map"):
        raise TypeError(f"{name} must be like concurrent.futures.Executor, got {value!r}")
    return value


def _path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise TypeError(f"{name} must be the path of a file, got {value!r}")
    return Path(value).expanduser().absolute()  # an objective may change the directory


_OPTIONAL: dict[str, Callable[[str, Any], Any]] = {
    "target": checks.real_number,
    "patience": checks.whole_number,
    "jit": checks.flag,
    "cache": checks.flag,
    "executor": _executor,
    "callback": checks.function,
    "seconds": lambda name, value: checks.real_number(name, value, 0),
    "checkpoint": _path,
}
