"""The paper's GA for each of its functions."""

import dataclasses
from typing import Any

from jaxga import checks
from jaxga.algorithms.ga import GA
from jaxga.core.params import Params
from jaxga.operators.scaling import Offset
from jaxga.problems import paper_functions


def setup(function: str, **changes: Any) -> tuple[GA, Params]:
    """The `GA` and `Params` with which the paper runs "f1" to "f6", at k = 1 under PS.

    `changes` may set any field of either but the problem, and the space's `bits` and `gray`.
    """
    setting = paper_functions.SETTINGS[
        checks.one_of("function", function, paper_functions.SETTINGS)
    ]
    static = [field.name for field in dataclasses.fields(GA) if field.name != "problem"]
    traced = [field.name for field in dataclasses.fields(Params)]
    coding = ["bits", "gray"]
    for name in changes:
        checks.one_of("a setting", name, static + traced + coding)

    def among(names: list[str]) -> dict[str, Any]:
        return {name: value for name, value in changes.items() if name in names}

    problem = getattr(paper_functions, function)(**among(coding))
    changes = {
        "scaling": Offset(setting.ceiling),
        "crossover_rate": setting.crossover_rate,
        "mutation_rate": setting.mutation_rate,
        **changes,
    }
    return GA(problem, **among(static)), Params(**among(traced))
