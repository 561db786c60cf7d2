"""Lists make axes: expand nested settings into every combination, and name the columns."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

Table = dict[str, Any]
Cell = bool | int | float | str | None
# The keys that lead to a setting, such as ("ga", "selection", "size").
Setting = tuple[str, ...]

# The columns of runs.csv that are there whatever the axes.
RESULT_COLUMNS = (
    *("best_value", "gbest", "ebest", "epop", "mean_value", "front_size"),
    *("evaluations", "invalid", "feasible", "status"),
)
_TAKEN = ("problem", "experiment", "generations", "seed", *RESULT_COLUMNS)


def omitting(table: Table, *keys: str) -> Table:
    return {key: value for key, value in table.items() if key not in keys}


def count_combinations(value: Any) -> int:
    if isinstance(value, list):
        return sum(map(count_combinations, value))
    if isinstance(value, dict):
        return math.prod(map(count_combinations, value.values()))
    return 1


def combinations(value: Any) -> list[Any]:
    """Every way to pick one item of each list. The last list varies fastest."""
    if isinstance(value, list):
        return [picked for item in value for picked in combinations(item)]
    if isinstance(value, dict):
        picks = itertools.product(*map(combinations, value.values()))
        return [dict(zip(value, pick, strict=True)) for pick in picks]
    return [value]


def axes(value: Any, setting: Setting = ()) -> Iterator[Setting]:
    """The settings that need a column to tell the combinations of `value` apart."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from axes(item, (*setting, key))
    elif isinstance(value, list):
        yield setting
        first_of_name: dict[str, dict[str, Any]] = {}
        for table in (item for item in value if isinstance(item, dict)):
            yield from axes(table, setting)
            first = first_of_name.setdefault(table["name"], table)
            yield from ((*setting, k) for k in first | table if first.get(k) != table.get(k))


def column_names(settings: Sequence[Setting]) -> dict[Setting, str]:
    """Each setting's own key, or `selection_size` and `problem_size` where two share one."""
    names = {}
    for setting in settings:
        for keys in range(1, len(setting) + 1):
            names[setting] = "_".join(setting[-keys:])
            shared = sum(other[-keys:] == setting[-keys:] for other in settings) > 1
            if not shared and names[setting] not in _TAKEN:
                break
    return names


def cell(combination: dict[str, Any], setting: Setting) -> Cell:
    """The value of a setting: an operator's name stands for it, and None for what is absent."""
    value: Any = combination
    for key in setting:
        value = value.get(key) if isinstance(value, dict) else None
    return value["name"] if isinstance(value, dict) else value
