"""Print a pin for the lowest version of each dependency that pyproject.toml allows."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_LOWER_BOUND = re.compile(r"([\w.-]+)[^;]*?>=\s*([\w.]+)")


def pins(project: dict[str, Any]) -> Iterator[str]:
    """The tools of the `dev` extra may go without a bound. What users install may not."""
    for requirement in project["dependencies"] + project["optional-dependencies"]["dev"]:
        if bound := _LOWER_BOUND.match(requirement):
            yield "==".join(bound.groups())
        elif requirement in project["dependencies"]:
            raise ValueError(f"the dependency {requirement!r} must have a lower bound, with >=")


if __name__ == "__main__":
    with (Path(__file__).parents[1] / "pyproject.toml").open("rb") as file:
        print(*pins(tomllib.load(file)["project"]))
