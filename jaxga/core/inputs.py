"""Checks of what callers pass to a `GA`, made before anything compiles."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.core.params import Params, check_single
from jaxga.core.problem import as_values, total_violation
from jaxga.core.settings import Settings, check_tuning
from jaxga.core.state import State
from jaxga.kernels import random
from jaxga.kernels.control import is_traced
from jaxga.operators.mating import SelfAdaptive
from jaxga.spaces.base import as_bits


def check_params(ga: Settings, params: Params) -> None:
    check_single(params)
    check_tuning(ga, params.tuning)
    check_budget(ga, params.max_evaluations)


def check_budget(ga: Settings, budget: Any) -> None:
    if budget is not None and not is_traced(budget) and np.min(budget) < ga.population:
        raise ValueError(
            f"max_evaluations must cover the population of {ga.population}, got {np.min(budget)}"
        )


def check_target(target: Any, values: Any) -> None:
    """Integer values are exact, so their target must not round on its way into JAX."""
    if target is None or is_traced(target) or not jnp.issubdtype(values.dtype, jnp.integer):
        return
    exact = np.asarray(target, float)
    reachable = exact[np.abs(exact) < 2**32]
    rounded = reachable.astype(jax.dtypes.canonicalize_dtype(float))
    for each in reachable[np.abs(rounded - reachable) >= 0.5][:1]:
        raise ValueError(f"target {each:.0f} does not fit in float32: turn on jax_enable_x64")


def check_run(ga: Settings, state: State, params: Params, evaluated: bool = True) -> None:
    if not isinstance(state, State):
        raise TypeError(f"state must be a State, as init returns, got {type(state).__name__}")
    check_params(ga, params)
    shape = (ga.population, ga.problem.space.length)
    if state.population.shape != shape:
        raise ValueError(
            f"state must hold one population of shape {shape}, got {state.population.shape}: "
            "use the GA that made it, and jax.vmap for a batch"
        )
    if state.values is None:
        if evaluated:
            raise ValueError("state has no values yet: with no objective, use ask and tell")
        return
    check_target(params.target, state.values)
    agreements = {
        "restart": (ga.restart is not None) == (state.epoch_value is not None),
        "mating": isinstance(ga.mating, SelfAdaptive) == (state.crossovers is not None),
        "constraints": ga.problem.objective is None
        or (ga.problem.constraints is not None) == (state.violations is not None),
    }
    for setting, agrees in agreements.items():
        if not agrees:
            raise ValueError(f"state must come from a GA with the same kind of {setting}")


def run_key(key: Any) -> Array:
    """Any one JAX key, old style or new, as a Threefry key."""
    dtype, shape = getattr(key, "dtype", None), getattr(key, "shape", None)
    if dtype is not None and jnp.issubdtype(dtype, jax.dtypes.prng_key) and shape == ():
        data = jax.random.key_data(key)
    elif dtype == np.uint32 and shape in ((2,), (4,)):
        data = jnp.asarray(key)
    else:
        got = repr(key) if shape is None else f"{dtype} of shape {shape}"
        raise TypeError(f"key must be one JAX key, such as jax.random.key(0), got {got}")
    if data.shape != (2,):
        data = jnp.stack(random.threefry(jnp.resize(data, (2,)), data[-2:][0], data[-1]))
    return random.as_key(data)


def known_genomes(ga: Settings, start: Any) -> Array | None:
    if start is None:
        return None
    genomes = jnp.atleast_2d(as_bits("start", start, ga.problem.space.length))
    if genomes.ndim > 2 or len(genomes) > ga.population:
        raise ValueError(f"start must hold at most {ga.population} genomes, got {genomes.shape}")
    return genomes


def more_generations(state: State, generations: Any) -> Any:
    if is_traced(generations):
        if jnp.shape(generations) != () or not jnp.issubdtype(generations.dtype, jnp.integer):
            raise TypeError(f"generations must be one integer, got {jax.typeof(generations)}")
        return generations.astype(jnp.int32)
    count = checks.whole_number("generations", generations, 0, limits.MAX_GENERATIONS)
    # Reading the state waits for the device, so look only when the sum could come near the limit.
    if count > limits.MAX_GENERATIONS // 100 and not is_traced(state.generation):
        checks.whole_number("generations", count, 0, limits.MAX_GENERATIONS - int(state.generation))
    return np.int32(count)


def answers(
    ga: Settings, state: State, genomes: Any, values: Any, constraints: Any
) -> tuple[Array, Array, Array | None]:
    """What `tell` was given, as bits, values and violations that fit `state`."""
    first = state.values is None
    count = ga.population if first else ga._evaluations_per_generation
    bits = as_bits("genomes", genomes, ga.problem.space.length)
    if bits.shape[:-1] != (count,):
        raise ValueError(f"genomes must be the {count} that ask gave, got shape {bits.shape}")

    values = _array(values)
    if isinstance(values, np.ndarray) and values.dtype.kind not in "biuf":
        raise TypeError(f"values must be real numbers, got {values.dtype}")
    # The first values set the dtype, and a later generation may not be all integers.
    dtype = jax.dtypes.canonicalize_dtype(float) if first else state.values.dtype
    if not is_traced(values) and jnp.issubdtype(dtype, jnp.floating):
        sizes = np.abs(values[np.isfinite(values)].astype(float))
        if sizes.size and sizes.max() > float(jnp.finfo(dtype).max):
            raise ValueError(
                f"values must fit in {dtype}, got {sizes.max()}: turn on jax_enable_x64"
            )
    requirement = f"values must be {count} real numbers, one for each genome"
    values = as_values(
        requirement, values if jnp.iscomplexobj(values) else values.astype(dtype), (count,)
    )

    if not first and (constraints is None) != (state.violations is None):
        raise ValueError("constraints must be given in every generation or in none")
    if constraints is None:
        return bits, values, None
    constraints = _array(constraints)
    if constraints.shape[:1] != (count,):
        raise ValueError(f"constraints must have {count} rows, got shape {constraints.shape}")
    return bits, values, _total_violations(constraints)


_total_violations = jax.jit(jax.vmap(total_violation))


def _array(value: Any) -> Any:
    return jnp.asarray(value) if is_traced(value) else np.asarray(value)
