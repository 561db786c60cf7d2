"""The arguments of the operators that a study compares, where no column holds them."""

from collections.abc import Mapping
from typing import Any

from jaxga.studies.defaults import as_list


def fixed_arguments(
    study: Mapping[str, Any], problem: str, axis: str, name: object
) -> dict[str, object]:
    """Those arguments of the operator `name` on `axis` that have one value on this problem."""
    # A label grows by the options that are axes, as in "onemax size=50".
    entries = [
        entry
        for entry in study.get("problem", [])
        if problem == entry.get("label") or problem.startswith(f"{entry.get('label')} ")
    ]
    exact = [entry for entry in entries if entry.get("label") == problem]
    values: dict[str, list[object]] = {}
    for entry in (*(exact or entries), *study.get("experiment", [])):
        for operator in as_list(entry.get("ga", {}).get(axis)):
            if isinstance(operator, Mapping) and operator.get("name") == name:
                for key in operator.keys() - {"name"}:
                    values.setdefault(key, []).extend(as_list(operator[key]))
    return {
        key: first
        for key, (first, *others) in sorted(values.items())
        if first is not None and all(other == first for other in others)
    }
