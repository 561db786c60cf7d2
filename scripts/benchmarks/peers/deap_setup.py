"""DEAP's toolbox as its examples fill it, for both benchmarks."""

import array
import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from deap import base, creator, tools

creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("BitString", array.array, typecode="b", fitness=creator.Cost)
creator.create("Vector", array.array, typecode="d", fitness=creator.Cost)

Costs = Callable[[np.ndarray], np.ndarray]


def bit_toolbox(costs: Costs, length: int) -> base.Toolbox:
    """The operators of DEAP's OneMax tutorial."""
    toolbox = _toolbox(costs)
    toolbox.register("bit", random.randint, 0, 1)
    toolbox.register("individual", tools.initRepeat, creator.BitString, toolbox.bit, length)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    return toolbox


def real_toolbox(costs: Costs, low: list[float], high: list[float]) -> base.Toolbox:
    """The operators of DEAP's example for bounded real variables."""
    toolbox = _toolbox(costs)
    toolbox.register("individual", lambda: creator.Vector(map(random.uniform, low, high)))
    bounded = {"low": low, "up": high, "eta": 20.0}
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / len(low), **bounded)
    return toolbox


def _toolbox(costs: Costs) -> base.Toolbox:
    # DEAP has no batched objective, but every evaluation goes through the toolbox's `map`.
    def map_at_once(evaluate: Costs, individuals: Sequence[Any]) -> list[list[float]]:
        return evaluate(np.array(individuals))[:, None].tolist() if individuals else []

    toolbox = base.Toolbox()
    toolbox.register("evaluate", costs)
    toolbox.register("map", map_at_once)
    toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox
