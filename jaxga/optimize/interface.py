"""`minimize` and `maximize`."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from jaxga.optimize.request import checked
from jaxga.optimize.result import Result
from jaxga.optimize.search import solve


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
    method: str | None = None,
    objectives: int | None = None,
    repair: Callable[..., Any] | None = None,
    equalities: Callable[..., Any] | None = None,
    tolerance: float = 1e-4,
    constraints_first: bool = False,
    vectorized: bool = False,
    cache: bool | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    seconds: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Search `space` for the solution with the lowest `objective`.

    Ctrl-C, or an exception in one of your functions, has the `Result` so far as its `result`.

    Args:
        objective: Takes one solution and returns a number. It also gets `data` if there is any,
            and then a JAX key if it is `noisy` and has a parameter for one.
        space: A `(low, high)` pair for each variable, a space, or a dict of spaces and pairs.
        evaluations: The budget, which is never exceeded.
        seed: Any signed 64-bit integer. The same call gives the same result.
        x0: A known solution, or several along a leading axis. The result is never worse.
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
        method: "ga", "cmaes", "gomea", "nsga2" or "nsga3". By default it follows from the space
            and the budget.
        objectives: How many numbers the objective returns. With several, the result is a front.
        repair: Maps a solution to the one that is evaluated and reported in its place.
        equalities: Like `constraints`, with results that are all within `tolerance` of 0.
        constraints_first: Call the objective only where the constraints hold.
        vectorized: The objective takes a batch with a solution in each row, and returns a value
            for each.
        cache: Never call the objective twice on one solution. By default it is on for an
            objective that is called from Python, unless that is `noisy` or the method is "ga".
        callback: Gets the `Result` so far after each generation. A true return stops the search.
        progress: Show a bar with the best value and the time left, on standard error.
        seconds: Stop after this much time.
        checkpoint: A file in which the search is kept. The same call goes on from it.
        **settings: Any field of `GA`, or `crossovers`, `couple_selection`, `crossover_rate` or
            `mutation_rate`, in place of the default. With one objective they choose the GA.
    """
    return solve(checked("minimize", **locals()))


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
    method: str | None = None,
    objectives: int | None = None,
    repair: Callable[..., Any] | None = None,
    equalities: Callable[..., Any] | None = None,
    tolerance: float = 1e-4,
    constraints_first: bool = False,
    vectorized: bool = False,
    cache: bool | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    seconds: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Search `space` for the solution with the highest `objective`. See `minimize`."""
    return solve(checked("maximize", **locals()))
