"""The package as a whole: its public names, its layers, and what importing it does."""

import ast
import enum
import functools
import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import jaxga
from tests.manual import PAGES, ROOT

LAYERS = [
    {"checks", "equality", "limits", "__version__"},
    {"kernels"},
    {"spaces", "order"},
    {"operators"},
    {"core", "couples", "crossover", "mating", "mutation", "replacement", "scaling", "selection"},
    {"algorithms", "protocols"},
    {"files"},
    {"problems", "batch"},
    {"optimize"},
    {"studies", "stats"},
    {"reports"},
    {"paper"},
    {"cli", "__init__", "__main__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
WORLDLY = {"os", "pathlib", "pandas", "matplotlib", "scipy", "psutil", "pydantic"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    for path in ROOT.glob("jaxga/**/*.py"):
        depth = DEPTH[path.relative_to(ROOT / "jaxga").parts[0].removesuffix(".py")]
        for package, *rest in imports(path):
            assert package != "jaxga" or DEPTH[rest[0]] <= depth, (path, rest)
            assert package not in WORLDLY or depth > DEPTH["core"], (path, package)


# What JAX calls on `Params`.
INTERNAL = {"tree_flatten_with_keys", "tree_unflatten"}
PINNED = Path(__file__).with_name("public_api.txt").read_text().splitlines()


def public(module):
    for name in sorted(module.__all__):
        value = getattr(module, name)
        yield from public(value) if inspect.ismodule(value) else [(module.__name__, name, value)]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def describe(name, value):
    if isinstance(value, enum.EnumType):
        return [f"{name}.{member.name} = {member.value}" for member in value]
    is_protocol = typing.Protocol in getattr(value, "__bases__", ())
    lines = [f"{name}{signature(value)}" if callable(value) and not is_protocol else name]
    for member in dir(value) if inspect.isclass(value) else []:
        found = inspect.getattr_static(value, member)
        if (member.startswith("_") and member != "__call__") or member in INTERNAL:
            continue
        if inspect.isfunction(found) or isinstance(found, classmethod):
            lines.append(f"{name}.{member}{signature(getattr(value, member))}")
        elif isinstance(found, property | functools.cached_property):
            lines.append(f"{name}.{member}")
    return lines


def public_api():
    return [
        line for home, name, value in public(jaxga) for line in describe(f"{home}.{name}", value)
    ]


def arguments(line):
    """The positional names, and every name's default, of a line's signature."""
    text = line.replace("<factory>", "...").partition("(")[2]
    given = ast.parse(f"def f({text or ')'}: pass").body[0].args
    positional = [each.arg for each in given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults + given.kw_defaults
    names = positional + [each.arg for each in given.kwonlyargs]
    return positional, {n: d and ast.unparse(d) for n, d in zip(names, defaults, strict=True)}


def still_works(old, new):
    """Whether every call of the `old` signature is one of the `new`."""
    (old_order, old_defaults), (new_order, new_defaults) = arguments(old), arguments(new)
    added = [default for name, default in new_defaults.items() if name not in old_defaults]
    # None stands for a default that follows the space, and the pins hold it to its old meaning.
    kept = all(
        name in new_defaults and (default is None or new_defaults[name] in (default, "None"))
        for name, default in old_defaults.items()
    )
    return new_order[: len(old_order)] == old_order and all(added) and kept


def test_every_public_signature_is_pinned():
    assert [line for line in public_api() if line not in PINNED] == []


def test_every_pinned_signature_still_works():
    present = {line.partition("(")[0]: line for line in public_api()}
    assert [old for old in PINNED if not still_works(old, present[old.partition("(")[0]])] == []
    for broken in ("f(b, a=1)", "f(a)", "f(a, b=2)", "f(a, b=1, *, c)", "f(a, *, b=1)"):
        assert not still_works("f(a, b=1)", broken)


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    assert not [name for _, name, _ in public(jaxga) if not re.search(rf"[`.]{name}\b", manual)]


IMPORTING = """
import sys
import jaxga
assert "jax" not in sys.modules

import jax, jax.extend.backend, os
settings = lambda: ({name: jax.config.values[name] for name in names}, dict(os.environ))
names = list(jax.config.values)
before = settings()
from jaxga import GA, Memetic, minimize, paper, problems, scaling, sweep
paper.setup("f1")
assert not {"matplotlib", "pandas", "optax", "moocore", "tqdm"} & set(sys.modules)
from jaxga import *
assert settings() == before
jax.config.update("jax_num_cpu_devices", 3)  # refused once a back end has started
assert jax.device_count("cpu") == 3
"""


def test_importing_changes_no_setting_starts_no_back_end_and_loads_no_plotting():
    subprocess.run([sys.executable, "-c", IMPORTING], cwd=ROOT, check=True)
