"""When a run stops."""

import enum
import functools
import operator

import jax.numpy as jnp
from jax import Array

from jaxga.core import tally
from jaxga.core.params import Params, in_range
from jaxga.core.record import Record
from jaxga.order.population import Population


class Status(enum.IntEnum):
    """What an algorithm's `status` returns."""

    RUNNING = 0
    TARGET = 1
    STAGNATION = 2
    BUDGET = 3
    FAILED = 4
    """Every value so far was NaN, or infinite on the bad side. The run may still go on."""
    BAD_PARAMS = 5
    """A traced setting is out of range, where no error could be raised. The run does not move."""


def has_rules(params: Params) -> bool:
    return any(
        rule is not None for rule in (params.target, params.patience, params.max_evaluations)
    )


def stopped(record: Record, params: Params, offspring: int) -> Array:
    """Whether a stop rule holds, for an algorithm whose next generation would have `offspring`."""
    rules = _rules(record, params, offspring)
    return functools.reduce(operator.or_, rules.values(), jnp.array(False))


def status(record: Record, population: Population, params: Params, offspring: int) -> Array:
    found = population.valid.any() if record.best is None else record.best.valid
    reasons = {Status.BAD_PARAMS: ~in_range(params), Status.FAILED: ~found}
    code = jnp.int32(Status.RUNNING)
    for reason, holds in reversed((reasons | _rules(record, params, offspring)).items()):
        code = jnp.where(holds, jnp.int32(reason), code)
    return code


def _rules(record: Record, params: Params, offspring: int) -> dict[Status, Array]:
    rules = {}
    if params.target is not None and (best := record.best) is not None:
        met = _reaches(best.values, jnp.asarray(params.target), bool(best.maximize))
        rules[Status.TARGET] = met if best.violations is None else met & (best.violations == 0)
    if params.patience is not None and record.best_generation is not None:
        rules[Status.STAGNATION] = record.generation - record.best_generation >= params.patience
    if params.max_evaluations is not None:
        rules[Status.BUDGET] = tally.left(record.evaluations, params.max_evaluations) < offspring
    return rules


def _reaches(value: Array, target: Array, maximize: bool) -> Array:
    as_good, whole = (operator.ge, jnp.ceil) if maximize else (operator.le, jnp.floor)
    met = as_good(value.astype(target.dtype), target)
    if jnp.issubdtype(value.dtype, jnp.integer):  # a large one may have rounded onto the target
        met &= as_good(value, whole(target).astype(value.dtype))
    return met
