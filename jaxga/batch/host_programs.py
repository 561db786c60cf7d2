"""The few small programs between which a Python objective is called."""

import dataclasses
import functools
from typing import Any, NamedTuple, NoReturn

import jax
import numpy as np
from jax import Array, lax

from jaxga.batch import solutions
from jaxga.batch.engine import Arrays, observed, reported
from jaxga.core import record, tally
from jaxga.core.algorithm import Algorithm, Candidates, Wrapper
from jaxga.core.loop import Loop
from jaxga.core.params import Params, replaced
from jaxga.core.problem import Problem
from jaxga.core.run import Fields, fields_of
from jaxga.kernels import random
from jaxga.kernels.programs import programs_of
from jaxga.order.population import Population

_HASTE: dict[str, Any] = {"xla_backend_optimization_level": 0}


class Proposal(NamedTuple):
    """`Candidates` on their way to Python, with any bits unpacked and decoded."""

    genomes: Any
    traits: Any
    wanted: Array | None
    decoded: Any


class Turn(NamedTuple):
    """A run between two generations."""

    fields: Fields
    proposal: Proposal
    status: Array
    stopped: Array


class Programs:
    """Those of one algorithm. They are shared by all problems that differ only in functions."""

    def __init__(self, algorithm: Algorithm, params: Params, hasty: bool) -> None:
        self._algorithm = algorithm = _on(algorithm, without_functions(algorithm.problem))
        with jax.enable_x64(True):
            self._params = jax.device_put(replaced(params, data=None))
        programs = programs_of(algorithm)
        if (Programs, hasty) not in programs:
            programs[Programs, hasty] = _jitted(algorithm, hasty)
        self._first, self._begin, self._ask, self._turn, self._observed = programs[Programs, hasty]

    def first(self, key: np.ndarray, known: np.ndarray | None) -> tuple[Array, Proposal]:
        with jax.enable_x64(True):
            return self._first(self._params, key, known)

    def begin(self, key: Array, proposal: Proposal, table: np.ndarray) -> Fields:
        with jax.enable_x64(True):
            return self._begin(self._params, key, proposal.genomes, proposal.traits, table)

    def resumed(self, fields: Fields) -> Turn:
        """What `fields` propose. It takes no program of its own: `turn` is told nothing."""
        with jax.enable_x64(True):
            like = self._ask.eval_shape(self._params, fields).proposal
            blank = jax.tree.map(lambda array: np.zeros(array.shape, array.dtype), like)
            fields, blank = jax.device_put((fields, blank))
        width = np.prod(self._algorithm.problem.value_shape, dtype=int) + 2
        return self.turn(fields, blank, np.full((len(like.genomes), width), -1.0))

    def turn(self, fields: Fields, proposal: Proposal, table: np.ndarray) -> Turn:
        """Tell a run the evaluator's `table`, and ask it again."""
        with jax.enable_x64(True):
            return self._turn(self._params, fields, proposal.genomes, proposal.traits, table)

    def observed(self, fields: Fields) -> Arrays:
        with jax.enable_x64(True):
            seen = jax.device_get(self._observed(self._params, fields))
        return seen | {
            n: tally.total(seen[n]) for n in ("evaluations", "best_evaluations") if n in seen
        }


def without_functions(problem: Problem) -> Problem:
    """What an algorithm may know of a problem that is evaluated from Python."""
    constraints = _from_python if problem.constrained else None
    return Problem(
        _from_python, problem.space, problem.direction, constraints=constraints, noisy=problem.noisy
    )


def _from_python(*arguments: Any) -> NoReturn:
    raise ValueError("this algorithm evaluates on its own, so it needs an objective in jax.numpy")


def _on(algorithm: Algorithm, problem: Problem) -> Algorithm:
    if algorithm.problem == problem:
        return algorithm
    if isinstance(algorithm, Wrapper):
        return dataclasses.replace(algorithm, inner=_on(algorithm.inner, problem))
    return dataclasses.replace(algorithm, problem=problem)


def _jitted(algorithm: Algorithm, hasty: bool) -> tuple[Any, ...]:
    space, options = algorithm.problem.space, _HASTE if hasty else None
    jit = functools.partial(jax.jit, compiler_options=options)

    def proposal(candidates: Candidates) -> Proposal:
        genomes = space._unpack(candidates.genomes)
        decoded = solutions.decode(space, genomes) if solutions.needs_program(space) else None
        return Proposal(genomes, candidates.traits, candidates.wanted, decoded)

    def evaluated(genomes: Array, traits: Any, table: Array) -> Population:
        problem = algorithm.problem
        values = table[:, :-2].reshape(-1, *problem.value_shape)
        violations = table[:, -2] if problem.constrained else None
        return Population(space._pack(genomes), values, violations, traits, problem.maximize)

    def first(params: Params, key: Array, known: Array | None) -> tuple[Array, Proposal]:
        key, candidates = Loop(algorithm, params).first(random.as_key(key), known)
        return jax.random.key_data(key), proposal(candidates._replace(wanted=None))

    def begin(params: Params, key: Array, genomes: Array, traits: Any, table: Array) -> Fields:
        loop, population = Loop(algorithm, params), evaluated(genomes, traits, table)
        run, costs = loop.begin(random.as_key(key), population), table[:, -1] > 0
        calls, invalid = record.count(costs), record.count(costs & ~population.valid)
        counted = run.record._replace(evaluations=tally.of(calls), invalid=tally.of(invalid))
        if counted.best is not None:
            counted = counted._replace(best_evaluations=counted.evaluations)
        return reported(loop, run._replace(record=counted))

    @jax.jit
    def ask(params: Params, fields: Fields) -> Turn:
        loop = Loop(algorithm, params)
        run = loop.resume(fields)
        candidates = loop.ask(run, loop.now(run))
        return Turn(fields, proposal(candidates), loop.status(run), loop.stopped(run))

    def turn(params: Params, fields: Fields, genomes: Array, traits: Any, table: Array) -> Turn:
        def told() -> Fields:
            loop, population = Loop(algorithm, params), evaluated(genomes, traits, table)
            run = loop.resume(fields)
            return fields_of(loop.tell(run, loop.now(run), population, table[:, -1] > 0))

        return ask(params, lax.cond(table[0, -1] < 0, lambda: fields, told))

    def observe(params: Params, fields: Fields) -> Fields:
        loop = Loop(algorithm, params)
        return observed(loop, loop.resume(fields))

    return jit(first), jit(begin), ask, jit(turn), jit(observe)
