"""The paper's experiments, as a study like any other."""

from collections.abc import Iterable
from typing import Any

from jaxga import checks, limits
from jaxga.problems.paper_functions import SETTINGS
from jaxga.studies import Study

FUNCTIONS = tuple(SETTINGS)
GENERATIONS = {"E1": 2500, "E2": 3000, "E3": 4000, "E4": 5000}
EXPERIMENTS = tuple(GENERATIONS)
CROSSOVERS = (1, 2, 3, 4, 5, 6)
SERIES = 20
PS, FPCS = False, True
SELECTIONS = {PS: "PS", FPCS: "FPCS"}
# More than a study may have runs, so experiments share no seed however many series there are.
SEEDS_APART = 10**9


def paper_study(
    functions: Iterable[str] = FUNCTIONS,
    experiments: Iterable[str] = EXPERIMENTS,
    series: int = SERIES,
) -> Study:
    """A run is the same in every selection that has it."""
    functions = _chosen("functions", functions, FUNCTIONS)
    experiments = _chosen("experiments", experiments, EXPERIMENTS)
    cells = len(functions) * len(experiments) * len(CROSSOVERS) * len(SELECTIONS)
    return Study(
        {
            "name": "paper",
            "seeds": checks.whole_number("series", series, 1, limits.MAX_RUNS // cells),
            "precision": "highest",
            "problem": {"name": functions},
            "ga": {"crossovers": list(CROSSOVERS), "couple_selection": [PS, FPCS]},
            "experiment": [
                {
                    "name": name,
                    "generations": GENERATIONS[name],
                    "first_seed": SEEDS_APART * (EXPERIMENTS.index(name) + 1),
                }
                for name in experiments
            ],
        }
    )


def is_paper_study(resolved: dict[str, Any]) -> bool:
    """Whether a resolved study is some selection of the paper's, at one precision."""
    try:
        functions = [table["name"] for table in resolved["problem"]]
        ours = paper_study(functions, [table["name"] for table in resolved["experiment"]])
    except (KeyError, TypeError, ValueError):
        return False
    free = dict.fromkeys(("name", "seeds", "precision", "history"))
    return isinstance(resolved.get("precision"), str) and resolved | free == ours.to_dict() | free


def _chosen(setting: str, names: Iterable[str], options: tuple[str, ...]) -> list[str]:
    """In the paper's order and letter case, so that one selection is always the same study."""
    if not isinstance(names, Iterable):
        raise TypeError(f"{setting} must be a list of some of {', '.join(options)}, got {names!r}")
    spelled = {option.lower(): option for option in options}
    given = {
        checks.one_of(f"each of {setting}", spelled.get(str(name).lower(), name), options)
        for name in ([names] if isinstance(names, str) else names)
    }
    if not given:
        raise ValueError(f"{setting} must name at least one of {', '.join(options)}")
    return [option for option in options if option in given]
