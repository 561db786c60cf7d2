"""The keys of a study file and their types. The library's own classes check the ranges."""

import functools
import inspect
import math
import typing
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, PlainValidator, TypeAdapter

from jaxga import limits, problems
from jaxga.studies import algorithms, parts
from jaxga.studies.defaults import INSTANCE_KEYS
from jaxga.studies.sources import is_reference
from jaxga.studies.validation import (
    Label,
    Number,
    Whole,
    folded,
    known_name,
    one_or_list,
    plain,
    table,
    validated,
    whole,
    word,
)

MOST_RECORDS = 10_000


def check(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with keys and names in their proper spelling, or an error that names the key."""
    return validated(_study(), plain(settings))


@functools.cache
def _study() -> TypeAdapter:
    ga_keys = {
        "algorithm": one_or_list(_part("algorithm")),
        "population": one_or_list(Whole),
        "elites": one_or_list(Whole),
        **{key: one_or_list(_part(key)) for key in parts.BUILDERS if key not in parts.RATES},
        "crossovers": one_or_list(Whole),
        "couple_selection": one_or_list(bool),
        **{key: one_or_list(_part(key)) for key in parts.RATES},
        "target": one_or_list(Number),
        "patience": one_or_list(Whole),
        "max_evaluations": one_or_list(Whole),
    }
    coding_keys = {"bits": one_or_list(Whole), "gray": one_or_list(bool)}
    problem_keys = {
        "name": one_or_list(word(problems.NAMES)),
        "objective": one_or_list(_Function),
        "label": Label,
        "variables": _Variables,
        "direction": one_or_list(_Direction),
        "optimum": Number,
        "constraints": _Function,
        "equalities": _Function,
        "tolerance": Number,
        "repair": _Function,
        "noisy": bool,
        "jit": bool,
        "goal": Number,
        "data_files": one_or_list(_File),
        **dict.fromkeys(INSTANCE_KEYS, one_or_list(Whole)),
        "file": one_or_list(_File),
        **coding_keys,
    }
    run_keys = {
        "seeds": Annotated[one_or_list(Whole), AfterValidator(_seeds)],
        "first_seed": Whole,
        "generations": one_or_list(whole(0, limits.MAX_GENERATIONS)),
        "precision": one_or_list(word(("single", "double", "highest"))),
    }
    homes = {
        **_homes_of_arguments(),
        **dict.fromkeys(("low", "high"), "under [problem.variables]"),
        **dict.fromkeys(problem_keys, "under [problem]"),
        **dict.fromkeys(ga_keys, "under [ga]"),
        **dict.fromkeys([*run_keys, "history"], "at the top of the file, above the first table"),
    }
    ga = table(ga_keys, homes=homes)
    experiment_keys = {"name": Label, **run_keys, "problem": table(coding_keys), "ga": ga}
    experiment_homes = homes | {
        key: f"in this experiment's {name}: write {name}.{key} = ..."
        for name, keys in (("ga", ga_keys), ("problem", coding_keys))
        for key in keys
    }
    study_keys = {
        "name": Label,
        **run_keys,
        "history": whole(1, MOST_RECORDS),
        "problem": one_or_list(table({**problem_keys, "ga": ga}, homes=homes)),
        "ga": ga,
        "experiment": one_or_list(table(experiment_keys, ["name"], experiment_homes)),
    }
    return TypeAdapter(table(study_keys, ["problem"], homes))


def _seeds(seeds: int | list[int]) -> int | list[int]:
    if isinstance(seeds, int) and not 1 <= seeds <= limits.MAX_RUNS:
        raise ValueError(f"must be a list, or a count from 1 to {limits.MAX_RUNS:,}, not {seeds}")
    if isinstance(seeds, list) and len(set(seeds)) < len(seeds):
        raise ValueError("must not name a seed twice")
    return seeds


def _function(reference: str) -> str:
    file, _, name = (part.strip() for part in reference.rpartition(":"))
    if not (file.lower().endswith(".py") and name.isidentifier()):
        raise ValueError(f'must be like "model.py:cost", not {reference!r}')
    return file.replace("\\", "/") + ":" + name


def _direction(text: str) -> str:
    return known_name(folded(text).replace("mise", "mize"), ("minimize", "maximize"), "name")


_Function = Annotated[str, AfterValidator(_function)]
_File = Annotated[Label, AfterValidator(lambda path: path.replace("\\", "/"))]
_Direction = Annotated[str, AfterValidator(_direction)]


def _part(setting: str) -> Any:
    """A part's name or table, which becomes a table. A rate may be a plain number instead."""
    builders = algorithms.ALGORITHMS if setting == "algorithm" else parts.BUILDERS[setting]

    def validate(given: Any) -> Any:
        if setting in parts.RATES and not isinstance(given, dict) and ".py:" not in str(given):
            return _strict(Number).validate_python(given)
        if "none" in builders and (given is False or given is None):
            given = "none"
        if isinstance(given, str):
            given = {"name": given}
        if not isinstance(given, dict):
            raise ValueError(f"must be a table or one of {', '.join(builders)}, not {given!r}")
        # Restarts and refinement come in one kind, which needs no naming.
        name, arguments = _split(given, "name", [*builders][-1] if "none" in builders else None)
        if is_reference(name) or name.lower().endswith(".py"):
            return {"name": _function(name), **_users_arguments().validate_python(arguments)}
        name = known_name(name, builders, "name")
        return {"name": name, **_arguments(setting, name).validate_python(arguments)}

    return Annotated[Any, PlainValidator(validate)]


def _split(given: dict[str, Any], key: str, default: str | None) -> tuple[Any, dict[str, Any]]:
    """The value of the key that says what kind of table this is, and the rest of the table."""
    values = [value for name, value in given.items() if folded(name) == key] or [default]
    if len(values) > 1 or not isinstance(values[0], str):
        raise ValueError(f"needs one {key}, in quotes")
    return values[0], {name: value for name, value in given.items() if folded(name) != key}


@functools.cache
def _arguments(setting: str, name: str) -> TypeAdapter:
    if setting == "algorithm":
        builder = algorithms.built_in(name)
        names = [n for n in _parameters(builder)[1:] if n not in parts.BUILDERS]
    else:
        builder = parts.BUILDERS[setting][name]
        names = _parameters(builder)
    hints = typing.get_type_hints(builder)
    return TypeAdapter(table({name: one_or_list(_kind(hints.get(name))) for name in names}))


def _parameters(builder: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(builder).parameters)


@functools.cache
def _users_arguments() -> TypeAdapter:
    return _strict(dict[str, one_or_list(_Scalar)])  # type: ignore[misc]


def _kind(hint: Any) -> Any:
    if typing.get_origin(hint) is Literal:
        return word(typing.get_args(hint))
    for kind, checked in ((float, Number), (int, Whole), (bool, bool)):
        if hint in (kind, kind | None):
            return checked
    return _Scalar


def _scalar(value: Any) -> Any:
    if not isinstance(value, int | float | str):
        raise ValueError("must be a number, text, true or false; a list of them makes an axis")
    kind = Number if isinstance(value, float) else Label if isinstance(value, str) else Whole
    return value if isinstance(value, bool) else _strict(kind).validate_python(value)


_Scalar = Annotated[Any, PlainValidator(_scalar)]


def _homes_of_arguments() -> dict[str, str]:
    return {
        argument: f'in a table: {setting} = {{ name = "{name}", {argument} = ... }}'
        for setting, builders in parts.BUILDERS.items()
        for name, builder in builders.items()
        for argument in inspect.signature(builder).parameters
    }


def _variables(given: Any) -> dict[str, Any]:
    """One space, or a table of named ones. Only a list of sizes is an axis there."""
    if not isinstance(given, dict) or not given:
        raise ValueError("must be a table such as { low = -5, high = 5, size = 3 }")
    if all(isinstance(value, dict) for value in given.values()):
        return _strict(dict[str, _Variables]).validate_python(given)
    kind, arguments = _split(given, "type", "real")
    kind = known_name(kind, _spaces(), "type")
    return {"type": kind, **_spaces()[kind].validate_python(arguments)}


_Variables = Annotated[Any, PlainValidator(_variables)]


@functools.cache
def _spaces() -> dict[str, TypeAdapter]:
    size, reals = one_or_list(Whole), one_or_list(Number)

    def bounded(kind: Any, **more: Any) -> Any:
        bound, bits = one_or_list(kind), one_or_list(Whole)
        keys = {"low": bound, "high": bound, "size": size, "bits": bits, "gray": bool}
        return table(keys | more, ["low", "high"])

    kinds = {
        "real": bounded(Number, decimals=one_or_list(Whole), log=bool),
        "integer": bounded(Whole),
        "choice": table(
            {"options": Annotated[list, AfterValidator(_options)], "size": size}, ["options"]
        ),
        "bits": table({"size": size}, ["size"]),
        "floats": table({"low": reals, "high": reals, "size": size, "log": bool}, ["low", "high"]),
        "permutation": table({"size": size}, ["size"]),
    }
    return {name: TypeAdapter(kind) for name, kind in kinds.items()}


def _options(options: list[Any]) -> list[Any]:
    if not all(isinstance(option, int | float) and math.isfinite(option) for option in options):
        raise ValueError("must be finite numbers; let the objective look up anything else by index")
    return options


@functools.cache
def _strict(kind: Any) -> TypeAdapter:
    return TypeAdapter(kind, config=ConfigDict(strict=True))
