"""Checks of what callers pass to an algorithm, made before anything compiles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga import checks, limits
from jaxga.core.params import Params, check_single
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.core.tuning import check_tuning
from jaxga.kernels import random
from jaxga.kernels.control import is_traced

if TYPE_CHECKING:
    from jaxga.core.algorithm import Algorithm


def check_params(algorithm: Algorithm, params: Params) -> None:
    check_single(params)
    check_tuning(algorithm, params.tuning)
    check_rules(algorithm, vars(params))


def check_rules(algorithm: Algorithm, numbers: Mapping[str, Any]) -> None:
    """Refuse a stop rule among `numbers` that `algorithm` could not keep."""
    check_one_best(algorithm.problem, numbers)
    size, budget = algorithm.population, numbers.get("max_evaluations")
    if budget is not None and not is_traced(budget) and (least := np.min(budget)) < size:
        raise ValueError(f"max_evaluations must cover the population of {size}, got {least}")


def check_one_best(problem: Problem, numbers: Mapping[str, Any]) -> None:
    for name in ("target", "patience"):
        if problem.value_shape and numbers.get(name) is not None:
            raise ValueError(f"{name} needs one best value, so it cannot stop several objectives")


def check_target(target: Any, values: Any) -> None:
    """Integer values are exact, so their target must not round on its way into JAX."""
    if target is None or is_traced(target) or not jnp.issubdtype(values.dtype, jnp.integer):
        return
    exact = np.asarray(target, float)
    reachable = exact[np.abs(exact) < 2**32]
    rounded = reachable.astype(jax.dtypes.canonicalize_dtype(float))
    for each in reachable[np.abs(rounded - reachable) >= 0.5][:1]:
        raise ValueError(f"target {each:.0f} does not fit in float32: turn on jax_enable_x64")


def check_run(algorithm: Algorithm, state: State, params: Params, evaluated: bool = True) -> None:
    if not isinstance(state, State):
        raise TypeError(f"state must be a State, as init returns, got {type(state).__name__}")
    check_params(algorithm, params)
    problem = algorithm.problem
    shape = (algorithm.population, problem.space.length)
    if state.population.shape != shape:
        raise ValueError(
            f"state must hold one population of shape {shape}, got {state.population.shape}: "
            f"use the {type(algorithm).__name__} that made it, and jax.vmap for a batch"
        )
    if state.values is None:
        if evaluated:
            raise ValueError("state has no values yet: with no objective, use ask and tell")
        return
    check_target(params.target, state.values)
    if problem.objective is not None and problem.constrained != (state.violations is not None):
        raise ValueError("state must come from an algorithm with the same kind of constraints")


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


def known_genomes(algorithm: Algorithm, start: Any) -> Array | None:
    if start is None:
        return None
    genomes, most = (
        jnp.atleast_2d(algorithm.problem.space._checked("start", start)),
        algorithm.population,
    )
    if genomes.ndim > 2 or len(genomes) > most:
        raise ValueError(f"start must hold at most {most} genomes, got {genomes.shape}")
    return genomes


def history_marks(generations: int, every: int) -> np.ndarray:
    """The generations to record: 0, every `every`-th, and the last."""
    generations = checks.whole_number("generations", generations, 0, limits.MAX_GENERATIONS)
    every = checks.whole_number("every", every, 1, limits.MAX_GENERATIONS)
    if (count := generations // every) > (most := limits.MAX_HISTORY_RECORDS):
        raise ValueError(
            f"a history must have at most {most:,} records, got {count:,}: raise every"
        )
    return np.append(np.arange(0, generations, every), generations).astype(np.int32)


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
    problem: Problem, counts: Sequence[int], dtype: Any, genomes: Any, values: Any, constraints: Any
) -> tuple[Array, Array, Array | None]:
    """What `tell` was given, as one of `counts` genomes, values of `dtype`, and constraints."""
    genomes = problem.space._checked("genomes", genomes)
    if genomes.ndim != 2 or (count := len(genomes)) not in counts:
        raise ValueError(
            f"genomes must be the {counts[0]} that ask gave, got shape {genomes.shape}"
        )

    values, shape = _array("values", values), (count, *problem.value_shape)
    if values.shape not in (shape, (*shape, 1)):
        wanted = f"rows of {shape[1]} " if problem.value_shape else ""
        raise ValueError(
            f"values must be {count} {wanted}real numbers, one for each genome, "
            f"got shape {values.shape}"
        )
    values = _converted(values.reshape(shape), dtype)
    if constraints is None:
        return genomes, values, None

    constraints = _array("constraints", constraints)
    if constraints.shape[:1] != (count,):
        raise ValueError(f"constraints must have {count} rows, got shape {constraints.shape}")
    if not is_traced(constraints) and constraints.dtype != bool:
        # However small a violation is, it must not round to none.
        kind = np.finfo(jax.dtypes.canonicalize_dtype(float))
        excess = constraints.astype(float)
        constraints = np.where(excess <= 0, 0, np.maximum(excess, kind.tiny))
    return genomes, values, constraints


def _converted(values: Any, dtype: Any) -> Any:
    """`values` as `dtype`, which a state's first values set. Only a float's last digits may go."""
    whole = jnp.issubdtype(dtype, jnp.integer)
    mend = "make the objective return floats" if whole else "turn on jax_enable_x64"
    if is_traced(values):
        if whole and jnp.issubdtype(values.dtype, jnp.floating):
            raise TypeError(f"values must be integers, as the state's are, got floats: {mend}")
        return values.astype(dtype)
    with np.errstate(all="ignore"):
        converted = values.astype(dtype)
        if whole or values.dtype.kind in "iu":
            lost = converted.astype(object) != values.astype(object)
        else:
            lost = np.isinf(converted) & np.isfinite(values)
    for value in values[lost][:1]:
        raise ValueError(f"values must fit in {dtype}, as the state's do, got {value}: {mend}")
    return converted


def _array(name: str, value: Any) -> Any:
    array = jnp.asarray(value) if is_traced(value) else np.asanyarray(value)
    if not (array.dtype.kind in "biu" or jnp.issubdtype(array.dtype, jnp.floating)):
        raise TypeError(f"{name} must be real numbers, got {array.dtype}")
    return np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else array
