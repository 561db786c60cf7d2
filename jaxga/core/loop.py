"""Starting a run and stepping it on, with its bits packed throughout."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import records
from jaxga.core.params import Params
from jaxga.core.problem import evaluate
from jaxga.core.settings import Settings, tuned
from jaxga.core.stages import Brood, random_brood
from jaxga.core.state import Run
from jaxga.core.step import step
from jaxga.core.stopping import stopped
from jaxga.kernels import random
from jaxga.kernels.control import unmerged, varying_with
from jaxga.kernels.genomes import Genomes

Observation = TypeVar("Observation")


def first_brood(
    ga: Settings, key: Array, params: Params, known: Array | None
) -> tuple[Array, Brood]:
    """The run's key and its first individuals: the `known` genomes, and random ones after them."""
    run_key, brood_key = random.split(key, 2)
    brood = random_brood(tuned(ga, params.tuning), brood_key, ga.population)
    if known is not None:
        words = brood.genomes.words.at[:, : len(known)].set(Genomes.pack(known).words)
        brood = brood._replace(genomes=Genomes(words, brood.genomes.length))
    return run_key, brood


def start(ga: Settings, key: Array, params: Params, known: Array | None = None) -> Run:
    key, brood = first_brood(ga, key, params, known)
    noise_key = random.as_key(random.words(key, 2, block=1))
    values, violations = evaluate(ga.problem, brood.genomes, params.data, noise_key)
    return records.begin(ga, key, brood.evaluated(values, violations, ga.problem.maximize))


def advance(ga: Settings, run: Run, params: Params, generations: Any) -> Run:
    """`run` after `generations` steps, or fewer if it stops."""
    # Hiding constants from the compiler makes a caller's literal settings round like traced ones.
    params = lax.optimization_barrier(params)
    run = varying_with(params, run)

    def going(carry: tuple[Array, Run]) -> Array:
        return (carry[0] < generations) & ~stopped(ga, carry[1], params)

    def one_more(carry: tuple[Array, Run]) -> tuple[Array, Run]:
        return unmerged(carry[0] + 1), step(ga, carry[1], params)

    return lax.while_loop(going, one_more, (jnp.int32(0), run))[1]


def observe(
    ga: Settings, run: Run, params: Params, spans: Array, observer: Callable[[Run], Observation]
) -> tuple[Run, Observation]:
    """Advance by each of `spans` in turn, and stack what `observer` sees after each."""

    def one_span(run: Run, span: Array) -> tuple[Run, Observation]:
        run = advance(ga, run, params, span)
        return run, observer(run)

    run = varying_with(params, run)
    return lax.scan(one_span, run, spans)
