"""Genetic algorithms in JAX, with multiple crossover per couple and couple selection.

Names load on first use, so that `jaxga --help` need not wait for JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

_HOMES = {
    "Bits": "spaces",
    "Choice": "spaces",
    "Dict": "spaces",
    "Floats": "spaces",
    "Integer": "spaces",
    "Permutation": "spaces",
    "Real": "spaces",
    "Tree": "spaces",
    "Genomes": "kernels.genomes",
    "Restart": "algorithms.restart",
    "GA": "algorithms.ga",
    "CMAES": "algorithms.cmaes",
    "GOMEA": "algorithms.gomea",
    "Memetic": "algorithms.memetic",
    "NSGA2": "algorithms.nsga2",
    "NSGA3": "algorithms.nsga3",
    "Algorithm": "core.algorithm",
    "Candidates": "core.search",
    "Now": "core.search",
    "Search": "core.search",
    "Population": "order.population",
    "Params": "core.params",
    "Problem": "core.problem",
    "History": "core.state",
    "Info": "core.state",
    "State": "core.state",
    "Status": "core.stopping",
    "load_state": "batch.storage",
    "save_state": "batch.storage",
    "SweepResults": "batch.results",
    "sweep": "batch.sweep",
    "Result": "optimize",
    "maximize": "optimize",
    "minimize": "optimize",
    "scipy_method": "optimize",
}
_MODULES = (
    *("couples", "crossover", "mating", "mutation", "replacement", "scaling", "selection"),
    *("paper", "problems", "protocols", "reports", "stats", "studies"),
)

if TYPE_CHECKING:
    from jaxga import couples as couples
    from jaxga import crossover as crossover
    from jaxga import mating as mating
    from jaxga import mutation as mutation
    from jaxga import paper as paper
    from jaxga import problems as problems
    from jaxga import protocols as protocols
    from jaxga import replacement as replacement
    from jaxga import reports as reports
    from jaxga import scaling as scaling
    from jaxga import selection as selection
    from jaxga import stats as stats
    from jaxga import studies as studies
    from jaxga.algorithms.cmaes import CMAES as CMAES
    from jaxga.algorithms.ga import GA as GA
    from jaxga.algorithms.gomea import GOMEA as GOMEA
    from jaxga.algorithms.memetic import Memetic as Memetic
    from jaxga.algorithms.nsga2 import NSGA2 as NSGA2
    from jaxga.algorithms.nsga3 import NSGA3 as NSGA3
    from jaxga.algorithms.restart import Restart as Restart
    from jaxga.batch.results import SweepResults as SweepResults
    from jaxga.batch.storage import load_state as load_state
    from jaxga.batch.storage import save_state as save_state
    from jaxga.batch.sweep import sweep as sweep
    from jaxga.core.algorithm import Algorithm as Algorithm
    from jaxga.core.params import Params as Params
    from jaxga.core.problem import Problem as Problem
    from jaxga.core.search import Candidates as Candidates
    from jaxga.core.search import Now as Now
    from jaxga.core.search import Search as Search
    from jaxga.core.state import History as History
    from jaxga.core.state import Info as Info
    from jaxga.core.state import State as State
    from jaxga.core.stopping import Status as Status
    from jaxga.kernels.genomes import Genomes as Genomes
    from jaxga.optimize import Result as Result
    from jaxga.optimize import maximize as maximize
    from jaxga.optimize import minimize as minimize
    from jaxga.optimize import scipy_method as scipy_method
    from jaxga.order.population import Population as Population
    from jaxga.spaces import Bits as Bits
    from jaxga.spaces import Choice as Choice
    from jaxga.spaces import Dict as Dict
    from jaxga.spaces import Floats as Floats
    from jaxga.spaces import Integer as Integer
    from jaxga.spaces import Permutation as Permutation
    from jaxga.spaces import Real as Real
    from jaxga.spaces import Tree as Tree
else:
    __all__ = sorted([*_HOMES, *_MODULES])

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"jaxga.{name}")
        if name in _HOMES:
            return getattr(importlib.import_module(f"jaxga.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'jaxga' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
