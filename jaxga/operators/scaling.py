"""Scaling turns objective values into fitness: at least zero, and higher for better.

    scaling(values: float[n], maximize: bool) -> float[n]

The values are finite. The step gives invalid individuals zero fitness afterwards.
"""

import dataclasses
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from jaxga.kernels import rows
from jaxga.kernels.control import settle
from jaxga.operators.base import Operator, number

Scaling = Callable[[Array, bool], Array]


@dataclasses.dataclass(frozen=True)
class Offset(Operator):
    """The paper's: `max(ceiling - value, 0)`, or `max(value - ceiling, 0)` when maximising."""

    ceiling: float = number()

    def __call__(self, values: Array, maximize: bool) -> Array:
        margin = values - jnp.asarray(self.ceiling, values.dtype)
        return jnp.maximum(margin if maximize else -margin, 0)


@dataclasses.dataclass(frozen=True)
class Windowing(Operator):
    """The distance from the generation's worst value, as a share of the largest such distance.

    It suits objectives of any sign and size. Equal values all get fitness 1.
    """

    def __call__(self, values: Array, maximize: bool) -> Array:
        # Shrunk so that no difference overflows, and the widest has a normal reciprocal.
        eighths = values * (0.125 if maximize else -0.125)
        margins = eighths - rows.smallest(eighths)
        widest = rows.largest(margins)
        return jnp.where(widest > 0, rows.divided(margins, widest), 1)


@dataclasses.dataclass(frozen=True)
class Linear(Operator):
    """Goldberg's: the mean gets 1 and the best `pressure`, or less if the worst would pass 0."""

    pressure: float = number(2.0, low=1)

    def __call__(self, values: Array, maximize: bool) -> Array:
        shares = settle(Windowing()(values, maximize))
        mean = _mean(shares)
        pressure = jnp.asarray(self.pressure, values.dtype)
        slope = jnp.minimum((pressure - 1) / (1 - mean), 1 / mean)
        return jnp.where(shares.min() < 1, jnp.maximum(1 + slope * (shares - mean), 0), 1)


@dataclasses.dataclass(frozen=True)
class Sigma(Operator):
    """Sigma truncation: the distance from `deviations` standard deviations worse than the mean."""

    deviations: float = number(2.0, low=0)

    def __call__(self, values: Array, maximize: bool) -> Array:
        shares = settle(Windowing()(values, maximize))
        centred = shares - _mean(shares)
        deviation = jnp.sqrt(_mean(centred**2))
        scores = rows.divided(centred, settle(deviation))
        scores += jnp.asarray(self.deviations, values.dtype)
        return jnp.where(shares.min() < 1, jnp.maximum(scores, 0), 1)


@dataclasses.dataclass(frozen=True)
class Rank(Operator):
    """Baker's linear ranking, from `2 - pressure` for the worst to `pressure` for the best.

    Ties share the mean of their ranks.
    """

    pressure: float = number(2.0, low=1, high=2)

    def __call__(self, values: Array, maximize: bool) -> Array:
        merit = values if maximize else -values
        lead = (rows.count_worse(merit) - rows.count_worse(-merit)).astype(values.dtype)
        slope = settle((jnp.asarray(self.pressure, values.dtype) - 1) * (1 / (len(values) - 1)))
        return jnp.where(slope * lead > -1 + 2.0**-23, 1 + settle(slope * lead), 0)


def _mean(row: Array) -> Array:
    """Selection depends on its last bit, which no batch shape may change."""
    count = lax.optimization_barrier(jnp.asarray(len(row), row.dtype))
    return rows.ordered_sum(rows.divided(row, count))
