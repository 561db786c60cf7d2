"""What `minimize` runs when it is not asked for the GA. docs/quality.md has the results."""

import dataclasses
import math

import numpy as np

from jaxga import limits
from jaxga.algorithms.cmaes import CMAES
from jaxga.algorithms.coordinates import Coordinates
from jaxga.algorithms.ga import GA
from jaxga.algorithms.gomea import GOMEA
from jaxga.algorithms.restart import Restart
from jaxga.batch.arrays import Arrays
from jaxga.core.params import Params
from jaxga.optimize import scan
from jaxga.optimize.defaults import configure
from jaxga.optimize.plan import Stage, StageEnd, Strategy, Task
from jaxga.spaces import Bits, Choice, Floats, Permutation, Real, Tree
from jaxga.spaces.composite import leaves

# Beyond these a scan's generation, or a linkage tree, costs more than it is likely to gain.
_MOST_SCANNED, _MOST_LINKED = 500, 2048
# Generations that may bring nothing new, as a search passes over known ground to its next restart.
_IDLE = 1000


def stages(task: Task) -> Strategy:
    problem, parts = task.problem, [part for part, _ in leaves(task.problem.space)]

    def only(*kinds: type) -> bool:
        return all(isinstance(part, kinds) for part in parts)

    plain = not (problem.noisy or problem.constrained)
    # A generation of GOMEA may be one evaluation, which is not what a caller's patience means.
    linkable = plain and task.patience is None and problem.space.length <= _MOST_LINKED
    # One flip at a time does not reach every option of a choice, so that takes a whole population.
    has_room = task.evaluations >= 100 * problem.space.length

    if task.method is not None:
        yield _gomea(task) if task.method == "gomea" else _cmaes(task, task.known)
    elif only(Floats, Real) and plain:
        yield from _reals(task)
    elif only(Floats, Real, Tree):
        yield _cmaes(task, task.known)
    elif linkable and (only(Bits) or (only(Bits, Choice) and has_room)):
        yield _gomea(task)
    elif only(Permutation):
        yield _ordering(task)
    elif only(Bits, Choice) or any(isinstance(part, Permutation) for part in parts):
        yield _ga(task)
    else:
        yield from _mixed(task)


def _reals(task: Task) -> Strategy:
    size = Coordinates(task.problem.space).size
    if size > _MOST_SCANNED or task.evaluations < 100 * (size + 1):
        yield _cmaes(task, task.known)
        return
    params = Params(patience=40, max_evaluations=task.evaluations * 3 // 10)
    lines = scan.Scan(task.problem, size + 1)
    outcome = yield Stage("scan", lines, params, task.known, until=_scan_is_over, every=1)
    # A scan that lasted has found the best valley of each line, and that must not be lost.
    lasted = outcome.state["generation"] >= 20
    yield _cmaes(task, _best(task, outcome), sigma=0.01 if lasted else 0.2)


def _scan_is_over(state: Arrays) -> bool:
    return bool(not state["memory.scan.additive"] or state["generation"] >= scan.POINTS - 1)


def _mixed(task: Task) -> Strategy:
    """The GA is the better at choices and long jumps, and CMA-ES at following a valley."""
    if task.evaluations < 100 * Coordinates(task.problem.space).size:
        yield _ga(task)
        return
    outcome = yield _ga(task, task.evaluations // 2)
    yield _cmaes(task, _best(task, outcome), sigma=0.05)


def _cmaes(task: Task, start: np.ndarray, sigma: float = 0.2) -> Stage:
    size = Coordinates(task.problem.space).size
    population = min(4 + int(3 * math.log(size)), task.evaluations, limits.MAX_SAMPLED // size)
    # A descent takes some 30 √size updates, however many samples each has.
    samples = min(task.evaluations / (30 * math.sqrt(size)), limits.MAX_SAMPLED / 16 / size)
    doublings = int(math.log2(np.clip(samples / population, 1, 32)))
    # From Python a short spare row costs next to nothing, and a generation is what takes time.
    gather = task.compiled or task.problem.noisy or size > 50
    cmaes = CMAES(task.problem, population, doublings=doublings, gather=gather)
    return Stage("cmaes", cmaes, Params(tuning={"sigma": sigma}), start, idle=_IDLE)


def _gomea(task: Task) -> Stage:
    length = task.problem.space.length
    # A wave takes about 3 evaluations for each bit of each individual, and one should finish.
    gomea = GOMEA(task.problem, min(max(task.evaluations // (3 * length), 2), 48))
    return Stage("gomea", gomea, Params(), task.known, idle=_IDLE + 30 * length)


def _ga(task: Task, most: int | None = None) -> Stage:
    ga, params = configure(task.problem, task.evaluations, 0, {})
    params = dataclasses.replace(params, max_evaluations=most)
    return Stage("ga", ga, params, task.known, idle=_IDLE)


def _ordering(task: Task) -> Stage:
    population = min(max(math.isqrt(task.evaluations) // 3, 4), 100, task.evaluations)
    stalled = 3 * task.problem.space.length**2 // population + 30
    restart = None if task.problem.noisy else Restart(min(stalled, limits.MAX_GENERATIONS))
    ga = GA(task.problem, population, restart=restart)
    return Stage("ga", ga, ga.default_params, task.known, idle=2 * stalled)


def _best(task: Task, outcome: StageEnd) -> np.ndarray:
    return task.known if outcome.best_genome is None else outcome.best_genome[None]
