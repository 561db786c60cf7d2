"""A user's own problem in a study: functions from a Python file, over the variables described."""

import functools
import hashlib
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

from jaxga.checks import one_of
from jaxga.core.problem import Problem
from jaxga.spaces import Bits, Choice, Dict, Integer, Real, Space

MODULE_PREFIX = "jaxga_objective_"
_SPACES: dict[str, Callable[..., Space]] = {
    "real": Real,
    "integer": Integer,
    "choice": Choice,
    "bits": Bits,
}


class UserCode:
    """The Python files that a study names, each read once. Paths start from `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._sources: dict[str, bytes] = {}

    def digests(self) -> dict[str, str]:
        """A hash of each file, the same whichever line ends it was checked out with."""
        return {
            file: hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()
            for file, source in sorted(self._sources.items())
        }

    def function(self, reference: str) -> Callable[..., Any]:
        file, _, name = reference.rpartition(":")
        path = (self._folder / Path(file).expanduser()).resolve()
        if file not in self._sources:
            if not path.is_file():
                raise ValueError(f"{reference} names the file {path}, which does not exist")
            self._sources[file] = path.read_bytes()
        module = _module(path, self._sources[file], jax.enable_x64.value)
        if not callable(getattr(module, name, None)):
            functions = [key for key, value in vars(module).items() if callable(value)]
            if not functions:
                raise ValueError(f"{file} defines no function {name!r}")
            one_of(f"the function from {file}", name, functions)
        return getattr(module, name)


@functools.cache
def _module(path: Path, source: bytes, double: bool) -> types.ModuleType:
    """Run the very bytes that were hashed, once per precision, as their arrays take it on."""
    module = types.ModuleType(MODULE_PREFIX + hashlib.sha256(source).hexdigest()[:12])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # As for a script, the files beside it can be imported.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except SystemExit:
        raise ValueError(
            f'{path} exits when it is imported: put its script under if __name__ == "__main__"'
        ) from None
    return module


def users_problem(table: dict[str, Any], code: UserCode) -> Problem:
    """The problem of a [problem] table that has an `objective` and no lists left to expand."""
    coding: dict[str, Any] = {key: table[key] for key in ("bits", "gray") if key in table}
    return Problem(
        code.function(table["objective"]),
        _space(table["variables"], coding, "problem.variables"),
        direction=table["direction"],
        optimum=table.get("optimum"),
        constraints=code.function(table["constraints"]) if "constraints" in table else None,
        noisy=table["noisy"],
        name=table["label"],
    )


def _space(variables: dict[str, Any], coding: dict[str, Any], key: str) -> Space:
    """`coding` is for the variables that do not give their own."""
    if not isinstance(kind := variables.get("type"), str):
        return Dict(
            {name: _space(part, coding, f"{key}.{name}") for name, part in variables.items()}
        )
    arguments = {name: value for name, value in variables.items() if name != "type"}
    if kind in ("real", "integer") and "gray" in coding:
        arguments.setdefault("gray", coding["gray"])
    if kind == "real" and "bits" in coding and "decimals" not in arguments:
        arguments.setdefault("bits", coding["bits"])
    try:
        return _SPACES[kind](**arguments)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
