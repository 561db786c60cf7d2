"""The plumbing of the step's stages: each hands the right individuals to one operator."""

import functools
import itertools
import operator
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.breeder import Breeder
from jaxga.core.search import Candidates
from jaxga.kernels import individuals, wheel
from jaxga.kernels.control import settle, when
from jaxga.kernels.genomes import Genomes
from jaxga.operators.couples import Mates
from jaxga.operators.mating import Couples
from jaxga.operators.selection import is_ordinal
from jaxga.order.population import Population


def draw_couples(
    ga: Breeder,
    key: Array,
    population: Population,
    fitness: Array,
    children: int,
    standing: Array | None = None,
) -> Couples:
    """Enough couples to make `children`, or a whole population, with one crossover each."""
    size = ga.mating.parents
    count = size * -(-max(len(population), children) // size)
    scores = fitness
    if is_ordinal(ga.selection):
        scores = population.standing if standing is None else standing
    parents = jnp.asarray(ga.selection(key, scores, count))
    if parents.shape != (count,) or not jnp.issubdtype(parents.dtype, jnp.integer):
        raise ValueError(f"selection must return {count} indices, got {jax.typeof(parents)}")
    return Couples(parents.astype(jnp.int32).reshape(size, -1))


def select_couples(
    ga: Breeder, key: Array, population: Population, fitness: Array, couples: Couples, on: Array
) -> Couples:
    """The couples that mate: spun for by their own fitness if `on`, otherwise as drawn."""

    def spin() -> Array:
        mates = _by_mate(Mates(population.genomes, fitness), couples)
        gaps = (jnp.asarray(ga.couple_fitness(*pair)) for pair in itertools.pairwise(mates))
        weights = functools.reduce(operator.add, gaps)
        if weights.shape != (len(couples),):
            raise ValueError(
                f"couple_fitness must return {len(couples)} numbers, got {weights.shape}"
            )
        return wheel.spin(key, weights, len(couples))

    as_drawn = jnp.zeros_like(couples.mothers) + jnp.arange(len(couples), dtype=jnp.int32)
    return settle(couples[when(on, spin, as_drawn, cheap=True)])


def cross(
    ga: Breeder, key: Array, population: Population, couples: Couples, crossed: Array, count: int
) -> Candidates:
    """A child for each mate, cut short at `count`. One that is not crossed copies its parent."""
    parents = settle(_by_mate(Candidates(population.genomes, population.traits), settle(couples)))
    crossed = settle(crossed)
    brood = tuple(ga.crossover(key, *(parent.genomes for parent in parents)))
    if len(brood) != len(parents):
        raise TypeError(f"crossover must return {len(parents)} batches of children")
    children = (
        individuals.where(crossed, _like("crossover", child, parent), parent)
        for child, parent in zip(brood, parents, strict=True)
    )
    return individuals.take(individuals.alternate(*children), slice(count))


def mutate(
    ga: Breeder, key: Array, children: Candidates, rate: Array, inheritance_key: Array
) -> Candidates:
    mutants = _like("mutation", ga.mutation(key, children.genomes, rate), children)
    return settle(mutants._replace(traits=ga.mating.inherit(inheritance_key, children.traits)))


def replace(ga: Any, key: Array, pool: Population) -> Population:
    chosen = ga.replacement(key, pool, ga.population)
    if not isinstance(chosen, Population) or len(chosen) != ga.population:
        raise ValueError(f"replacement must return {ga.population} individuals of its pool")
    return chosen


def _by_mate(rows: Any, couples: Couples) -> list[Any]:
    """The mothers' `rows`, then the fathers', and those of any further mates."""
    return [individuals.take(rows, mates) for mates in couples.mates]


def _like(operator: str, result: Any, given: Candidates) -> Candidates:
    """`given` with the genomes that an operator made of it."""
    genomes = given.genomes
    if isinstance(genomes, Genomes):
        shape = len(genomes), genomes.length
        if not isinstance(result, Genomes) or (len(result), result.length) != shape:
            raise TypeError(f"{operator} must return Genomes shaped like those it is given")
        return given._replace(genomes=result)
    same = jnp.shape(result) == genomes.shape and result.dtype.kind == genomes.dtype.kind
    if not same:
        raise TypeError(
            f"{operator} must return an array like {jax.typeof(genomes)}, as it is given"
        )
    return given._replace(genomes=jnp.asarray(result, genomes.dtype))
