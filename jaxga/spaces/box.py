"""The geometry of a genome of floats, which is all that its operators need to know."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.spaces.variables import confined, rounded_inwards, spread


@dataclasses.dataclass(frozen=True, eq=False)
class Box:
    """Each field is a scalar, or has an entry for each variable.

    Operators work on a variable's *line*: the variable itself, or on a log scale its logarithm.
    """

    low: np.ndarray
    high: np.ndarray
    width: np.ndarray
    """The unit of a step along the line: the whole range, or without bounds the `scale`."""
    log: np.ndarray

    @classmethod
    def unbounded(cls, width: float = 1.0) -> Box:
        return cls(*map(np.asarray, (-np.inf, np.inf, width, False)))

    @classmethod
    def joined(cls, boxes: Sequence[Box], lengths: Sequence[int]) -> Box:
        def join(name: str) -> np.ndarray:
            parts = (getattr(box, name) for box in boxes)
            return np.concatenate(list(map(np.broadcast_to, parts, lengths)))

        return cls(*(join(field.name) for field in dataclasses.fields(cls)))

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.low).all())

    def line(self, x: Array) -> Array:
        """Where `x[..., length]` lies on the lines."""
        if not self.log.any():
            return x
        log = spread(self.log, x, bool)
        return jnp.where(log, jnp.log(jnp.where(log, x, 1)), x)

    def moved(self, x: Array, distance: Array) -> Array:
        """`x` after going `distance` along the lines, but no further than the bounds."""
        end = x + distance
        if self.log.any():
            log = spread(self.log, x, bool)
            # In two halves, as a range may span more than the largest float.
            half = jnp.exp(jnp.where(log, distance / 2, 0))
            end = jnp.where(log, x * half * half, end)
        return confined(end, self.limits(x.dtype))

    def stepped(self, x: Array, widths: Array) -> Array:
        """`moved`, by a distance in units of `width`."""
        return self.moved(x, widths.astype(x.dtype) * spread(self.width, x))

    def room(self, x: Array) -> tuple[Array, Array]:
        """The least and the greatest steps that stay in bounds."""
        here, unit = self.line(x), spread(self._unit, x)
        low, high = (self.line(spread(bound, x)) for bound in (self.low, self.high))
        return (low - here) / unit, (high - here) / unit

    def spreads(self, x: Array) -> Array:
        """For each variable, the root mean square distance between two rows, in `width`s."""
        places = (self.line(x) - self.line(x[:1])) / spread(self._unit, x)
        return jnp.sqrt(2 * places.var(0, ddof=1))

    def limits(self, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
        """The bounds in `dtype`, rounded inwards. Without bounds, those that keep sums finite."""
        kind = np.finfo(dtype)
        largest = float(kind.max) / 4
        exact = np.broadcast_arrays(self.low, self.high)
        sizes = np.abs([*exact, np.broadcast_to(self.width, exact[0].shape) / 2])
        narrow = (self.width > 0) & (self.width < float(kind.tiny))
        tiny = narrow | (self.log & (self.low < float(kind.tiny)))
        if np.any(np.isfinite(sizes) & (sizes > largest)) or tiny.any():
            raise ValueError(
                f"bounds and scales must lie between {kind.tiny:.0e} and {largest:.0e} in size "
                f"for {kind.dtype}: rescale them, or turn on jax_enable_x64"
            )
        low, high = np.clip(exact, -largest, largest)
        return rounded_inwards(low, high, dtype)

    @property
    def _unit(self) -> np.ndarray:
        return np.where(self.width > 0, self.width, 1)
