"""The problem of a [problem] table: one that is built in, or a user's own over its variables."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

from jaxga import problems, spaces
from jaxga.core.problem import FUNCTIONS, Problem
from jaxga.spaces import Space
from jaxga.studies.grid import Table, omitting
from jaxga.studies.sources import Sources, file_of

# What reports or the folder use, and no run does.
REMARKS = ("label", "goal", "data_files", "jit")
_SPACES: dict[str, Callable[..., Space]] = {
    "real": spaces.Real,
    "integer": spaces.Integer,
    "choice": spaces.Choice,
    "bits": spaces.Bits,
    "floats": spaces.Floats,
    "permutation": spaces.Permutation,
}


def build(table: Table, sources: Sources) -> Problem:
    """`table` has no lists left to expand."""
    for file in table.get("data_files", ()):
        sources.path(file, "problem.data_files")
    if "name" in table:
        options = omitting(table, "name", *REMARKS)
        if "file" in options:
            options["file"] = sources.path(options["file"], "problem.file")
        return problems.get(table["name"], **options)
    functions = {key: sources.load(table[key]) for key in FUNCTIONS if key in table}
    return Problem(
        space=_space(_coded(table), "problem.variables"),
        name=table["label"],
        **functions,
        **{
            key: table[key]
            for key in ("direction", "optimum", "noisy", "tolerance")
            if key in table
        },
    )


def files(table: Table) -> Iterator[str]:
    yield from (file_of(table[key]) for key in FUNCTIONS if key in table)
    yield from table.get("data_files", ())
    if "file" in table:
        yield table["file"]


def essentials(table: Table) -> Table:
    """What decides the problem's runs, without the options that are at their defaults."""
    if "name" in table:
        return _unusual(omitting(table, *REMARKS), problems._BUILDERS[table["name"]])
    own = _unusual(omitting(table, "bits", "gray", *REMARKS), Problem)
    return own | {"variables": _essential_variables(_coded(table))}


def is_one_space(variables: Table) -> bool:
    """As opposed to a table of named ones, of which one may be called "type"."""
    return isinstance(variables.get("type"), str)


def _coded(table: Table) -> Table:
    """The variables, with the problem's `bits` and `gray` in those that do not give their own."""

    def coded(variables: Table) -> Table:
        if not is_one_space(variables):
            return {name: coded(part) for name, part in variables.items()}
        keys = {"real": ["gray", "bits"], "integer": ["gray"]}.get(variables["type"], [])
        keys = keys[:1] if "decimals" in variables else keys
        return {key: table[key] for key in keys if key in table} | variables

    return coded(table["variables"])


def _space(variables: Table, key: str) -> Space:
    if not is_one_space(variables):
        return spaces.Dict({n: _space(part, f"{key}.{n}") for n, part in variables.items()})
    try:
        return _SPACES[variables["type"]](**omitting(variables, "type"))
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _essential_variables(variables: Table) -> Any:
    if is_one_space(variables):
        return _unusual(variables, _SPACES[variables["type"]])
    # A list, as their order is that of the genome.
    return [[name, _essential_variables(part)] for name, part in variables.items()]


def _unusual(table: Table, builder: Callable[..., Any]) -> Table:
    usual = {name: each.default for name, each in inspect.signature(builder).parameters.items()}
    return {key: value for key, value in table.items() if value != usual.get(key)}
