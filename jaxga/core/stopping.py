"""When a run stops."""

import enum
import functools
import operator

import jax.numpy as jnp
from jax import Array

from jaxga.core import tally
from jaxga.core.params import Params, in_range
from jaxga.core.settings import Settings
from jaxga.core.state import Run


class Status(enum.IntEnum):
    """What `GA.status` returns."""

    RUNNING = 0
    TARGET = 1
    STAGNATION = 2
    BUDGET = 3
    FAILED = 4
    """Every value so far was NaN, or infinite on the bad side. The run may still go on."""
    BAD_PARAMS = 5
    """A traced setting is out of range, where no error could be raised. The run does not move."""


def stopped(ga: Settings, run: Run, params: Params) -> Array:
    """Whether a stop rule holds. Without rules it is a constant, which `vmap` need not mask."""
    return functools.reduce(operator.or_, _rules(ga, run, params).values(), jnp.array(False))


def status(ga: Settings, run: Run, params: Params) -> Array:
    reasons = {Status.BAD_PARAMS: ~in_range(params), Status.FAILED: ~run.best.holder.valid}
    code = jnp.int32(Status.RUNNING)
    for reason, holds in reversed((reasons | _rules(ga, run, params)).items()):
        code = jnp.where(holds, jnp.int32(reason), code)
    return code


def _rules(ga: Settings, run: Run, params: Params) -> dict[Status, Array]:
    rules = {}
    if params.target is not None:
        best = run.best.holder
        met = _reaches(best.values, jnp.asarray(params.target), best.maximize)
        rules[Status.TARGET] = met if best.violations is None else met & (best.violations == 0)
    if params.patience is not None:
        rules[Status.STAGNATION] = run.generation - run.best.generation >= params.patience
    if params.max_evaluations is not None:
        left = tally.left(run.evaluations, params.max_evaluations)
        rules[Status.BUDGET] = left < ga._evaluations_per_generation
    return rules


def _reaches(value: Array, target: Array, maximize: bool) -> Array:
    as_good, whole = (operator.ge, jnp.ceil) if maximize else (operator.le, jnp.floor)
    met = as_good(value.astype(target.dtype), target)
    if jnp.issubdtype(value.dtype, jnp.integer):  # a large one may have rounded onto the target
        met &= as_good(value, whole(target).astype(value.dtype))
    return met
