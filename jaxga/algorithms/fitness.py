"""From objective values to the fitness that selection sees."""

import jax.numpy as jnp
from jax import Array

from jaxga.kernels import rows
from jaxga.kernels.control import settle
from jaxga.operators.scaling import Offset, Scaling, Windowing
from jaxga.order.population import Population


def scaled_fitness(scaling: Scaling, population: Population) -> Array:
    """Apply `scaling`, so that invalid individuals get nothing and infeasible ones come last."""
    values, usable = rows.as_float(population.values), population.valid
    largest = jnp.finfo(values.dtype).max
    merit = jnp.clip(values if population.maximize else -values, -largest, largest)
    feasible = usable if population.violations is None else usable & (population.violations == 0)
    # No other individual's fitness depends on what stands in for an invalid value under `Offset`.
    apart = type(scaling) is Offset and population.violations is None
    worst = 0 if apart else rows.smallest(jnp.where(feasible, merit, largest))
    merit = jnp.where(feasible, merit, worst)

    if population.violations is not None:
        # Deb's rule: behind the worst feasible one by the violation, scaled to the values' spread.
        usable &= population.violations < jnp.inf
        violations = jnp.where(usable, population.violations, 0).astype(values.dtype)
        shares = jnp.where(violations > 0, rows.divided(violations, violations.max()), 0)
        spread = jnp.minimum(merit.max() - worst, largest)
        spread = jnp.where(spread > 0, spread, jnp.maximum(jnp.abs(worst), 1))
        merit = jnp.maximum(merit - settle(spread * shares), -largest)

    fitness = jnp.asarray(scaling(merit if population.maximize else -merit, population.maximize))
    if fitness.shape != values.shape:
        raise ValueError(f"scaling must return shape {values.shape}, got {fitness.shape}")
    fitness = jnp.minimum(fitness.astype(values.dtype), largest)
    if population.violations is not None:
        fitness = jnp.where(feasible.any(), fitness, Windowing()(shares, maximize=False))
    return settle(jnp.where(usable, fitness, 0))
