"""Classic continuous test functions in any dimension, all minimised with optimum 0."""

from collections.abc import Callable
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.checks import whole_number
from jaxga.core.problem import Problem
from jaxga.problems.instances import generator
from jaxga.spaces import Real

SCHWEFEL_PEAK = 418.9828872724338


def griewank(x: Array) -> Array:
    """1 + Σ x_i²/4000 - Π cos(x_i/√i)."""
    roots = jnp.sqrt(jnp.arange(1, x.size + 1, dtype=jnp.result_type(x)))
    return jnp.sum(x**2) / 4000 + (1 - jnp.prod(jnp.cos(x / roots)))


def rastrigin(x: Array) -> Array:
    """Σ (10 + x_i² - 10 cos 2πx_i), written with sines so that nothing cancels near 0."""
    return jnp.sum(x**2 + 20 * jnp.sin(jnp.pi * x) ** 2)


def sphere(x: Array) -> Array:
    """Σ x_i²."""
    return jnp.sum(x**2)


def rosenbrock(x: Array) -> Array:
    """Σ (100 (x_{i+1} - x_i²)² + (1 - x_i)²), least where every x_i is 1."""
    return jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def ackley(x: Array) -> Array:
    """20 + e - 20 exp(-0.2 √mean x_i²) - exp(mean cos 2πx_i), written so that nothing cancels."""
    radius = jnp.sqrt(jnp.mean(x**2))
    ripple = jnp.mean(jnp.sin(jnp.pi * x) ** 2)
    return -20 * jnp.expm1(-0.2 * radius) - jnp.e * jnp.expm1(-2 * ripple)


def schwefel(x: Array) -> Array:
    """Σ (418.98… - x_i sin √|x_i|), least where every x_i is 420.9687…."""
    return jnp.sum(SCHWEFEL_PEAK - x * jnp.sin(jnp.sqrt(jnp.abs(x))))


@dataclass(frozen=True)
class Shifted:
    """`function(x - shift)`."""

    function: Callable[[Array], Array]
    shift: tuple[float, ...]

    def __call__(self, x: Array) -> Array:
        return self.function(x - jnp.asarray(self.shift, jnp.result_type(x)))


@dataclass(frozen=True)
class Family:
    """A function on [-bound, bound]^size, whose instances move it by up to `reach` each way."""

    function: Callable[[Array], Array]
    bound: float
    reach: float
    least_size: int = 1

    def __call__(
        self, size: int = 10, bits: int | None = None, gray: bool = False, instance: int = 0
    ) -> Problem:
        size = whole_number("size", size, self.least_size)
        decimals = 4 if bits is None else None
        space = Real(-self.bound, self.bound, size=size, bits=bits, decimals=decimals, gray=gray)
        shift: np.ndarray = generator(instance).uniform(-self.reach, self.reach, size)
        objective = Shifted(self.function, tuple(shift.tolist())) if instance else self.function
        return Problem(objective, space, optimum=0.0, name=self.function.__name__)


FAMILIES = (
    Family(griewank, bound=600.0, reach=400.0),
    Family(rastrigin, bound=5.12, reach=3.5),
    Family(sphere, bound=5.12, reach=3.5),
    Family(rosenbrock, bound=2.048, reach=1.0, least_size=2),
    Family(ackley, bound=32.768, reach=22.0),
    # Past 525 from the origin Schwefel's function falls below its optimum.
    Family(schwefel, bound=500.0, reach=20.0),
)
