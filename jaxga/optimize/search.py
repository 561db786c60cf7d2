"""`minimize` and `maximize`: check the arguments, and choose between XLA and Python."""

import dataclasses
import inspect
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import jax
import numpy as np

from jaxga import checks, limits
from jaxga.core.params import check_single
from jaxga.core.problem import Problem
from jaxga.kernels import random
from jaxga.kernels.control import is_traced
from jaxga.optimize import host, tracing
from jaxga.optimize.defaults import GA_SETTINGS, PARAMS_SETTINGS, configure, search_space
from jaxga.optimize.drivers import Search
from jaxga.optimize.result import Result
from jaxga.spaces import Dict, Space


def minimize(
    objective: Callable[..., Any],
    space: Any,
    *,
    evaluations: int = 10_000,
    seed: int = 0,
    x0: Any = None,
    constraints: Callable[..., Any] | None = None,
    target: float | None = None,
    patience: int | None = None,
    data: Any = None,
    noisy: bool = False,
    history: bool = False,
    jit: bool | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Search `space` for the solution with the lowest `objective`.

    Args:
        objective: Takes one solution and returns a number. It also gets `data` if there is any,
            and then a JAX key if it is `noisy` and has a parameter for one.
        space: A `(low, high)` pair for each variable, a space, or a dict of spaces.
        evaluations: The budget, which is never exceeded.
        seed: Any signed 64-bit integer. The same call gives the same result.
        x0: A known solution, or several along a leading axis, to start from.
        constraints: Takes the solution, and `data` if there is any, and returns numbers that are
            all at most 0 when it is feasible.
        target: Stop once a feasible solution is at least this good.
        patience: Stop after this many generations without a better solution.
        data: Passed to the objective and the constraints. New values do not recompile.
        noisy: Whether the objective is random. Survivors are then evaluated again.
        history: Whether to record every generation in `Result.history`.
        jit: True compiles the objective into the search, and False calls it from Python with
            NumPy arrays. By default it is compiled if its first value is a JAX array.
        executor: Spreads each generation's calls from Python, with its `map`.
        **settings: Any field of `GA`, or `crossovers`, `couple_selection`, `crossover_rate` or
            `mutation_rate`, in place of the default.
    """
    problem = Problem(
        objective, search_space(space), "minimize", constraints=constraints, noisy=noisy
    )
    rules = {"target": target, "patience": patience, "data": data}
    return _solve(_prepare(problem, evaluations, seed, x0, history, rules, settings), jit, executor)


def maximize(
    objective: Callable[..., Any],
    space: Any,
    *,
    evaluations: int = 10_000,
    seed: int = 0,
    x0: Any = None,
    constraints: Callable[..., Any] | None = None,
    target: float | None = None,
    patience: int | None = None,
    data: Any = None,
    noisy: bool = False,
    history: bool = False,
    jit: bool | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Search `space` for the solution with the highest `objective`. See `minimize`."""
    problem = Problem(
        objective, search_space(space), "maximize", constraints=constraints, noisy=noisy
    )
    rules = {"target": target, "patience": patience, "data": data}
    return _solve(_prepare(problem, evaluations, seed, x0, history, rules, settings), jit, executor)


def _prepare(
    problem: Problem,
    evaluations: int,
    seed: int,
    x0: Any,
    history: bool,
    rules: dict[str, Any],
    settings: dict[str, Any],
) -> Search:
    if problem.objective is None:
        raise TypeError("objective must be a function, got None")
    for name in settings:
        # The named arguments are listed too, so that a misspelt one is suggested.
        named = inspect.getfullargspec(minimize).kwonlyargs
        checks.one_of("a keyword", name, (*named, *GA_SETTINGS, *PARAMS_SETTINGS))
    evaluations = checks.whole_number("evaluations", evaluations, 2, limits.MAX_EVALUATIONS)
    seed = _unsigned_seed(seed)
    start = _first_genomes(problem.space, x0, seed)
    ga, params = configure(problem, evaluations, len(start), settings)
    params = dataclasses.replace(params, max_evaluations=evaluations, **rules)
    check_single(params)
    # `jax.random.key` would drop the upper half of the seed in single precision.
    key = random.as_key(np.array(divmod(seed, 2**32), np.uint32))
    return Search(ga, params, key, start, checks.flag("history", history))


def _unsigned_seed(seed: Any) -> int:
    if is_traced(seed):
        raise TypeError("seed is traced, but a search cannot run under jit or vmap: use a GA")
    return checks.whole_number("seed", seed, limits.MIN_SEED, limits.MAX_SEED) % 2**64


def _first_genomes(space: Space, x0: Any, seed: int) -> np.ndarray:
    """The known solutions, or else a random one: the objective is tried on the first."""
    if x0 is None:
        return np.random.RandomState(divmod(seed, 2**32)).randint(2, size=(1, space.length)) == 1
    try:
        several = isinstance(space, Dict) and isinstance(x0, list | tuple)
        genomes = np.array([space.encode(x) for x in x0] if several else space.encode(x0), ndmin=2)
    except (TypeError, ValueError) as error:
        raise type(error)(f"x0: {error}") from None
    if genomes.ndim > 2 or genomes.size == 0:
        raise ValueError(f"x0 must be one solution or a list of them, got {x0!r}")
    return genomes


def _solve(search: Search, jit: bool | None, executor: Executor | None) -> Result:
    ga, data = search.ga, search.params.data
    jit = None if jit is None else checks.flag("jit", jit)
    if executor is not None and not hasattr(executor, "map"):
        raise TypeError(f"executor must be like concurrent.futures.Executor, got {executor!r}")
    if ga.refinement is not None and (jit is False or executor is not None):
        raise ValueError("refinement needs JAX's gradients, so it takes no jit=False or executor")
    if jit and executor is not None:
        raise ValueError("executor calls the objective from Python, so jit must not be True")

    if jit or ga.refinement is not None:
        return _with(search, tracing.pinned(ga.problem, data)).compiled()
    call = host.Call.of(ga.problem, data)
    may_compile = (
        jit is None
        and executor is None
        and ga.problem.space._traceable
        and call.takes_key == ga.problem.noisy
        and search.params.max_evaluations > ga.population  # room for the trial below
    )
    answered, uses_jax = _first_answer(search, call) if may_compile else ([], False)
    if uses_jax and (problem := tracing.pinned_if_pure(ga.problem, data)):
        return _with(search, problem).compiled(spent=1)
    return search.in_python(executor, answered)


def _first_answer(search: Search, call: host.Call) -> tuple[list[tuple[Any, Any]], bool]:
    """Evaluate the first solution from Python, and see whether the objective is written in JAX.

    Trying to trace it would not tell. A NumPy objective may well trace, and would then stop
    counting its calls or drawing its random numbers.
    """
    with jax.enable_x64(True):
        [x] = host.solutions(search.ga.problem.space, search.start[:1])
    try:
        value, excess = call((x, search.key) if call.takes_key else (x,))
    except AttributeError as error:
        plain = isinstance(error.obj, np.ndarray | int | float)
        if plain and hasattr(jax.Array, error.name or ""):  # such as `x.at`
            return [], True
        raise
    host.as_value(value)
    return [(value, excess)], isinstance(value, jax.Array)


def _with(search: Search, problem: Problem) -> Search:
    return dataclasses.replace(search, ga=dataclasses.replace(search.ga, problem=problem))
