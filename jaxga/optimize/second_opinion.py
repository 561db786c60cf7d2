"""A compiled search asks Python about its first leader and its last, and Python is right.

Like the traces themselves, these two calls of a pure function are not counted as evaluations.
"""

import dataclasses
import math

import numpy as np

from jaxga.batch.host_calls import Answer
from jaxga.core.problem import Problem
from jaxga.optimize import compiling, tracing
from jaxga.optimize.result import Result
from jaxga.optimize.standing import Standing


def at_first(standing: Standing, compiled: Problem | None) -> None:
    run = standing.score().last
    if compiled is not None and run is not None:
        sizes = abs(run["values"].astype(float))
        finite = sizes[np.isfinite(sizes)]
        standing.opening.scale = float(np.median(finite)) if finite.size else 0.0
        _python_answer(standing, compiled)


def on(standing: Standing, compiled: Problem | None, result: Result) -> Result:
    """`result`, with the value that the objective gives when it is called."""
    request, score = standing.request, standing.score()
    answer = None if compiled is None else _python_answer(standing, compiled)
    best = score.best
    if answer is None or best is None or request.problem.noisy or standing.best(score) is not best:
        return result
    assert isinstance(answer.value, float)
    # Rounding neither changes what a seed of the GA gives, nor takes back a target.
    missed = result.status == "target" and not score.reaches(
        best._replace(value=answer.value), request.target
    )
    agreed = compiling.agree(answer, Answer(best.value, best.violation), standing.opening.scale)
    if (
        not math.isfinite(answer.value)
        or answer.value == best.value
        or (agreed and (missed or request.method == "ga"))
    ):
        return result
    if result.history:
        values, sign = result.history["best_value"], -1 if request.problem.maximize else 1
        alike = result.history.get("best_violation", np.zeros(len(values))) == best.violation
        values[alike & ((values == best.value) | (sign * values < sign * answer.value))] = (
            answer.value
        )
    return dataclasses.replace(result, fun=answer.value, success=result.success and not missed)


def _python_answer(standing: Standing, compiled: Problem) -> Answer | None:
    request, score = standing.request, standing.score()
    if score.last is None or tracing.has_effects(compiled):
        return None
    if score.best is not None:
        genome, claimed = score.best.genome, Answer(score.best.value, score.best.violation)
    else:
        run = score.last
        genome = run["population"][0]
        claimed = Answer(run["values"][0].tolist(), float(run.get("violations", [0])[0]))
    problem = standing.opening.in_python(request)
    problem = compiling.row_by_row(problem) if request.vectorized else problem
    [x] = standing.solutions(genome[None])
    try:
        return compiling.confirm(
            problem, request.data, x, None if problem.noisy else claimed, standing.opening.scale
        )
    except compiling.MeaningChangedError:
        raise
    except Exception:  # Python's scalars raise where JAX's go on, as in a division by zero
        return None
