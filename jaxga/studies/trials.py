"""Try a user's functions before a folder is made, to meet their faults and see what compiles."""

import contextlib
from typing import Any

import jax
import numpy as np

from jaxga.batch import solutions
from jaxga.batch.host_calls import Call
from jaxga.core.algorithm import Algorithm
from jaxga.core.params import Params
from jaxga.core.problem import Problem
from jaxga.optimize import compiling, tracing

_NEEDS_NUMBERS = (jax.errors.JAXTypeError, jax.errors.JAXIndexError)


def needs_python(problem: Problem) -> bool:
    """Whether the problem's functions cannot be compiled, or would then mean something else."""
    try:
        pinned = tracing.pinned(problem, None)
    except Exception as error:
        # An objective may take an hour, so it is called only if the fault may be its own.
        if isinstance(error.__cause__, _NEEDS_NUMBERS) or problem.repair is not None:
            return True
    else:
        return pinned != tracing.pinned(problem, None) or _swallows_errors(problem, pinned)
    call, x = Call.of(problem, None), _some_solution(problem)
    call((x, jax.random.key(0)) if call.takes_key else (x,))
    return True


def trace(algorithm: Algorithm, params: Params, with_a_step: bool) -> None:
    def run() -> Any:
        state = algorithm.init(jax.random.key(0), params)
        return algorithm.step(state, params) if with_a_step else state

    jax.eval_shape(run)


def _swallows_errors(problem: Problem, pinned: Problem) -> bool:
    if tracing.has_effects(pinned):
        return False
    # Any other fault is one of running op by op, which the study will never do.
    with contextlib.suppress(Exception):
        try:
            compiling.confirm(
                compiling.on_jax_arrays(problem), None, _some_solution(problem), None, 0
            )
        except compiling.MeaningChangedError:
            return True
    return False


def _some_solution(problem: Problem) -> Any:
    space = problem.space
    genomes = jax.jit(lambda: space._unpack(space.draw(jax.random.key(0), 1)))()
    return solutions.split(space, solutions.decoded(space, np.asarray(genomes)))[0]
