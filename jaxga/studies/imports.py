"""Run a user's Python files, so that what they import from beside them stays their own."""

import contextlib
import importlib.abc
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from jaxga.problems.lines import encoding_of

_PACKAGE_FOLDERS = ("site-packages", "dist-packages")


class LocalModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """The modules of one folder, for one study. Python knows of them only while they are `active`.

    They are compiled from the bytes that `read` gives and never from `__pycache__`, so what runs
    is what was hashed.

    Attributes:
        imported: The files that have been imported: from the folder, or from one that the user's
            code has put on `sys.path`.
    """

    def __init__(self, folder: Path, read: Callable[[Path], bytes]) -> None:
        self.imported: set[Path] = set()
        self._read = read
        self._folders = [str(folder)]
        self._modules: dict[str, ModuleType] = {}
        self._names: set[str] = set()
        self._outer_path: list[str] = []

    def run(self, path: Path) -> ModuleType:
        """The module of a file that the study names, which is run once."""
        name = f"jaxga_study_{path.name.replace('.', '_')}"
        if name not in self._modules:
            module = ModuleType(name)
            module.__file__, module.__loader__ = str(path), self
            self._names.add(name)
            with self.active():
                sys.modules[name] = self._modules[name] = module
                self.exec_module(module)
        return self._modules[name]

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Lend these modules their names, whoever else has imported a `helpers`."""
        if self in sys.meta_path:
            yield
            return
        self._outer_path = list(sys.path)
        # Python remembers what each folder held, and the user may have added a file since.
        sys.path_importer_cache.pop(self._folders[0], None)
        beside = {path.stem for path in Path(self._folders[0]).glob("*")} & sys.modules.keys()
        hidden = _take_modules(self._names | set(filter(self._find_local, beside)))
        sys.modules.update(self._modules)
        sys.path.extend(self._folders)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._folders = self._search_path()
            sys.path[:] = self._outer_path
            for folder in self._folders:
                sys.path_importer_cache.pop(folder, None)
            self._modules = _take_modules(self._names)
            sys.modules.update(hidden)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is None:
            spec = self._find_local(name)
        else:
            spec = PathFinder.find_spec(name, path) if _top(name) in self._names else None
        if spec is None:
            return None
        self._names.add(_top(name))
        if spec.origin is None:
            return None  # a mere folder, which yields to a real package from anywhere
        if spec.origin.endswith(".py"):
            self.imported.add(Path(spec.origin).resolve())
            spec.loader = self
        return spec

    def exec_module(self, module: ModuleType) -> None:
        path = Path(str(module.__file__))
        source = self._read(path.resolve())
        encoding = encoding_of(source)
        try:
            # Python reads UTF-8 and declared encodings by itself.
            text = source if encoding == "utf-8" else source.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            raise ValueError(f"{path} is not {encoding.upper()} text; save it as UTF-8") from None
        try:
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        except SystemExit:
            raise ValueError(
                f'{path} exits when it is imported: put its script under if __name__ == "__main__"'
            ) from None

    def _search_path(self) -> list[str]:
        added = [entry for entry in sys.path if entry not in self._outer_path]
        return list(dict.fromkeys([*self._folders, *added]))

    def _find_local(self, name: str) -> ModuleSpec | None:
        """Libraries import late too, so a local file never stands in for an installed module."""
        if name in sys.stdlib_module_names or name in ("jaxga", "__main__"):
            return None
        search = self._search_path()
        spec = PathFinder.find_spec(name, [entry for entry in search if not _is_installed(entry)])
        if spec is None or PathFinder.find_spec(name, list(filter(_is_installed, sys.path))):
            return None
        if spec.origin is None and getattr(sys.modules.get(name), "__file__", None):
            return None
        return spec


def is_users_module(namespace: dict[str, object]) -> bool:
    return isinstance(namespace.get("__loader__"), LocalModules)


def _is_installed(entry: str) -> bool:
    return any(part in _PACKAGE_FOLDERS for part in Path(entry).parts[-1:])


def _top(name: str) -> str:
    return name.partition(".")[0]


def _take_modules(names: set[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if _top(name) in names}
