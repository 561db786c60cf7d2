"""The files that a study's runs depend on: Python files, what those import, and data."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import jax

from jaxga.checks import one_of
from jaxga.studies.imports import LocalModules

# The SHA-256 of each file, by its path from the study's folder.
Digests = dict[str, str]


def is_reference(name: str) -> bool:
    """Whether `name` is like "file.py:name", and not that of something built in."""
    return ":" in name


def file_of(reference: str) -> str:
    return reference.rpartition(":")[0]


class Sources:
    """A study's files, each read once. Paths start from `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self._read = functools.cache(Path.read_bytes)
        self._digests: dict[Path, str] = {}
        self._modules: dict[tuple[Path, bool], LocalModules] = {}

    def path(self, file: str, named_by: str) -> Path:
        path = self._locate(file)
        if not path.is_file():
            problem = "is a folder" if path.is_dir() else "does not exist"
            raise ValueError(f"{named_by} names the file {path}, which {problem}")
        return path

    def load(self, reference: str) -> Any:
        """What "file.py:name" names. A file runs once per precision, as its arrays take it on."""
        file, _, name = reference.rpartition(":")
        path = self.path(file, reference)
        modules = self._modules.setdefault(
            (path.parent, jax.enable_x64.value), LocalModules(path.parent, self._read)
        )
        defined = {key: value for key, value in vars(modules.run(path)).items() if _usable(value)}
        if not defined:
            raise ValueError(f"{file} defines no function {name!r}")
        return defined[one_of(f"the function from {file}", name, defined)]

    @contextlib.contextmanager
    def importing(self, files: Iterable[str]) -> Iterator[None]:
        """Let the functions of these files import while they run, at the present precision."""
        with contextlib.ExitStack() as stack:
            for folder in dict.fromkeys(self._locate(file).parent for file in files):
                if modules := self._modules.get((folder, jax.enable_x64.value)):
                    stack.enter_context(modules.active())
            yield

    def digests(self, files: Iterable[str]) -> Digests:
        """Of `files`, and of all that the Python files among them have imported so far."""
        names = set(files)
        folders = {self._locate(name).parent for name in names if is_python(name)}
        for (folder, _), modules in self._modules.items():
            if folder in folders:
                names.update(map(self._name, list(modules.imported)))
        return {name: self._digest(name) for name in sorted(names)}

    def changed(self, digests: Digests) -> str | None:
        """The first file that is not as it was, if any."""
        return next((name for name, was in digests.items() if self._digest(name) != was), None)

    def _digest(self, name: str) -> str:
        path = self._locate(name)
        if path not in self._digests:
            if not path.is_file():
                return "missing"
            if is_python(name):
                # The same whichever line ends it was checked out with.
                digest = hashlib.sha256(self._read(path).replace(b"\r\n", b"\n"))
            else:
                with path.open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256")
            self._digests[path] = digest.hexdigest()
        return self._digests[path]

    def _locate(self, file: str) -> Path:
        return (self._folder / os.path.expanduser(file)).resolve()

    def _name(self, path: Path) -> str:
        if path.anchor != self._folder.anchor:
            return path.as_posix()
        return Path(os.path.relpath(path, self._folder)).as_posix()


def is_python(name: str) -> bool:
    return name.lower().endswith(".py")


def _usable(value: Any) -> bool:
    """A function or a class, or a part that is made already: not a number, a list or a module."""
    return callable(value) or hasattr(value, "wrap") or hasattr(value, "__dataclass_fields__")
