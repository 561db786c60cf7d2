"""The plumbing of the step's stages: each hands the right individuals to one operator."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core.settings import Settings
from jaxga.core.state import Run
from jaxga.kernels import random, wheel
from jaxga.kernels.control import choose, settle, when
from jaxga.kernels.genomes import Genomes, trimmed, word_count
from jaxga.kernels.rows import interleave, join, pick
from jaxga.operators.couples import Mates
from jaxga.operators.mating import Couples
from jaxga.operators.population import Population


class Brood(NamedTuple):
    """Individuals that have no values yet."""

    genomes: Genomes
    crossovers: Array | None

    def evaluated(self, values: Array, violations: Array | None, maximize: bool) -> Population:
        return Population(self.genomes, values, violations, self.crossovers, maximize)


def random_brood(ga: Settings, key: Array, count: int) -> Brood:
    length = ga.problem.space.length
    genome_key, mating_key = random.split(key, 2)
    words = random.words(genome_key, count * word_count(length)).reshape(-1, count)
    return Brood(trimmed(words, length), ga.mating.first_crossovers(mating_key, count))


def draw_couples(ga: Settings, key: Array, population: Population, fitness: Array) -> Couples:
    count = (max(len(population), ga._sizes[1]) + 1) // 2
    ordinal = getattr(ga.selection, "ordinal", False)
    parents = jnp.asarray(ga.selection(key, population.standing if ordinal else fitness, 2 * count))
    if parents.shape != (2 * count,) or not jnp.issubdtype(parents.dtype, jnp.integer):
        raise ValueError(f"selection must return {2 * count} indices, got {jax.typeof(parents)}")
    parents = parents.astype(jnp.int32)
    return Couples(parents[:count], parents[count:])


def select_couples(
    ga: Settings, key: Array, population: Population, fitness: Array, couples: Couples, on: Array
) -> Couples:
    def spin() -> Array:
        mates = (
            Mates(population[i].genomes, pick(fitness, i))
            for i in (couples.mothers, couples.fathers)
        )
        weights = jnp.asarray(ga.couple_fitness(*mates))
        if weights.shape != (len(couples),):
            raise ValueError(
                f"couple_fitness must return {len(couples)} numbers, got {weights.shape}"
            )
        return wheel.spin(key, weights, len(couples))

    as_drawn = jnp.zeros_like(couples.mothers) + jnp.arange(len(couples), dtype=jnp.int32)
    return couples[when(on, spin, as_drawn)]


def cross(
    ga: Settings, key: Array, population: Population, couples: Couples, crossed: Array, count: int
) -> Brood:
    """Two children of each couple, cut short at `count`. A pair not crossed copies its parents."""
    couples = settle(couples)
    mothers, fathers = (
        settle(Brood(population[mates].genomes, population[mates].crossovers))
        for mates in (couples.mothers, couples.fathers)
    )
    pair = ga.crossover(key, mothers.genomes, fathers.genomes)
    daughters, sons = (
        choose(crossed, parent._replace(genomes=_like("crossover", child, parent.genomes)), parent)
        for child, parent in zip(pair, (mothers, fathers), strict=True)
    )
    return jax.tree.map(lambda column: column[..., :count], interleave(daughters, sons))


def mutate(ga: Settings, key: Array, children: Brood, rate: Array, inheritance_key: Array) -> Brood:
    genomes = _like("mutation", ga.mutation(key, children.genomes, rate), children.genomes)
    return Brood(genomes, ga.mating.inherit(inheritance_key, children.crossovers))


def candidates(ga: Settings, key: Array, run: Run, children: Brood) -> Brood:
    """What to evaluate: the children, after the competing parents if their values are noisy."""
    if ga.problem.noisy:
        parents = _competing_parents(ga, run)
        children = join(Brood(parents.genomes, parents.crossovers), children)
    if ga.restart is not None:
        fresh = len(children.genomes)
        children = when(restarting(ga, run), lambda: random_brood(ga, key, fresh), children)
    return settle(children)


def survivors(ga: Settings, key: Array, run: Run, evaluated: Population) -> Population:
    pool = evaluated
    if not ga.problem.noisy:
        parents = _competing_parents(ga, run)
        if ga.restart is not None:
            # Copies of the newcomers take the parents' places, which costs no evaluations.
            copies = evaluated[jnp.arange(len(parents)) % len(evaluated)]
            parents = choose(restarting(ga, run), copies, parents)
        pool = parents + evaluated
    chosen = ga.replacement(key, pool, ga.population)
    if not isinstance(chosen, Population) or len(chosen) != ga.population:
        raise ValueError(f"replacement must return {ga.population} individuals of its pool")
    return chosen


def restarting(ga: Settings, run: Run) -> Array:
    assert ga.restart is not None
    assert run.epoch is not None
    return run.generation - run.epoch.generation >= jnp.asarray(ga.restart.after, jnp.int32)


def _competing_parents(ga: Settings, run: Run) -> Population:
    count = ga._sizes[0]
    if count == len(run.population):
        return run.population
    return run.population[run.leader[None] if count == 1 else run.population.fittest(count)]


def _like(operator: str, result: Any, given: Genomes) -> Genomes:
    if not isinstance(result, Genomes) or (len(result), result.length) != (
        len(given),
        given.length,
    ):
        raise TypeError(f"{operator} must return Genomes shaped like those it is given")
    return result
