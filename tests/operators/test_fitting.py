"""Which operators a space gets, and how a mixed space shares them out."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxga import GA, Bits, Floats, Genomes, Integer, Params, Permutation, Problem, Tree
from jaxga import crossover as crossovers
from jaxga import mutation as mutations
from jaxga.couples import HammingDistance
from jaxga.mating import MCMP
from jaxga.operators.couples import Mates
from jaxga.protocols import KindBound
from jaxga.scaling import Rank
from jaxga.selection import Proportional
from tests import laws

KEY = jax.random.key(0)
MIXED = {
    "rate": Floats(1e-3, 1, log=True),
    "route": Permutation(5),
    "inner": {"count": Integer(0, 7), "gains": Floats(2, 3, 2), "queue": Permutation(3)},
    "flags": Bits(4),
}


def ga_on(space, **operators):
    return GA(Problem(None, space), **operators)


@pytest.mark.parametrize(
    ("space", "operators", "message"),
    [
        (
            Permutation(4),
            {"crossover": crossovers.OnePoint()},
            "OnePoint .* permutation: use one of Order, PartiallyMapped, Cycle, EdgeRecombination$",
        ),
        (
            Permutation(4),
            {"mutation": mutations.Gaussian()},
            "Swap, Inversion, Insertion, Rearrange$",
        ),
        (Floats(0, 1), {"mutation": mutations.BitFlip()}, "use one of Polynomial, Gaussian$"),
        (Tree(0.0), {"crossover": crossovers.Cycle()}, "use one of SBX, Blend, Scanning$"),
        (Bits(4), {"crossover": crossovers.SBX()}, "OnePoint, NPoint, Uniform, Scanning$"),
        ({"a": Bits(4), "b": (0, 1)}, {"mutation": mutations.Inversion()}, "of bits and floats"),
        (MIXED, {"crossover": crossovers.NPoint(7)}, "from 1 to 6"),
        (Bits(4), {"mating": MCMP(3), "crossover": crossovers.Uniform()}, "use Scanning"),
        (Permutation(4), {"mating": MCMP(3)}, "permutations takes 3 parents"),
    ],
)
def test_an_operator_that_does_not_suit_is_refused_with_those_that_do(space, operators, message):
    with pytest.raises(ValueError, match=message):
        ga_on(space, **operators)


def test_defaults_go_with_the_space_and_with_what_is_given():
    assert ga_on(Bits(4)).default_params == Params()
    assert ga_on(Floats(0, 1, 8)).default_params.mutation_rate == 1 / 8
    assert ga_on(Floats(0, 1), mating=MCMP(4)).crossover == crossovers.Scanning()
    assert ga_on(Permutation(4), mating=MCMP(2)).crossover == crossovers.Order()
    assert ga_on(Permutation(4), scaling=Rank()).selection == Proportional()


def test_a_mixed_space_gives_each_operator_the_parts_that_it_suits():
    ga = ga_on(
        MIXED, crossover=(crossovers.Scanning(), crossovers.OnePoint()), mutation=mutations.Swap()
    )
    kinds = ("bits", "floats", "permutation")
    names = [
        type(getattr(each, kind)).__name__ for each in (ga.crossover, ga.mutation) for kind in kinds
    ]
    assert names == ["OnePoint", "Scanning", "Order", "Swap", "Polynomial", "Swap"]
    assert dataclasses.replace(ga) == ga


def test_a_users_operator_names_the_kinds_that_it_suits():
    class Reverse:
        suits = ("permutation",)

        def __call__(self, key, children, rate):
            return children[:, ::-1]

    own = Reverse()
    mutation = ga_on(MIXED, mutation=own).mutation
    assert isinstance(own, KindBound)
    assert (mutation.permutation, type(mutation.floats)) == (own, mutations.Polynomial)
    with pytest.raises(ValueError, match="Reverse does not suit a genome of bits"):
        ga_on(Bits(4), mutation=own)


def test_mixed_children_are_solutions_and_each_part_mutates_at_the_rate():
    ga = ga_on(MIXED)
    space = ga.problem.space

    @jax.jit
    def breed():
        mothers, fathers = space.draw(KEY, 8000).reshape(2, 4000, -1)
        return mothers, ga.mutation(KEY, mothers, 0.3), *ga.crossover(KEY, mothers, fathers)

    genomes = np.asarray(breed())
    np.testing.assert_array_equal(space._checked("a child", genomes), genomes)
    mutated, crossed = genomes[1] != genomes[0], genomes[2] != genomes[0]
    assert crossed.any(0).all()
    route, queue = mutated[:, 1:6].any(1), mutated[:, 11:14].any(1)
    laws.assert_law(2 * route + queue, [0.49, 0.21, 0.21, 0.09])
    for column in (0, 9, 10):
        laws.assert_chance(mutated[:, column], 0.3 / 3)


@pytest.mark.parametrize("packed", [False, True])
def test_scanning_draws_a_parent_for_each_gene_of_each_child(packed):
    # Bit j is set only in parent j, and every float of a parent is that parent's number.
    parents = np.eye(3, 40, dtype=bool) if packed else np.float32([[0], [1], [2]]) * np.ones(3, "f")

    @jax.jit
    def scanned(parents):
        children = crossovers.Scanning()(
            KEY, *map(Genomes.pack if packed else jnp.asarray, parents)
        )
        return jnp.stack([child.bits if packed else child for child in children])

    children = np.asarray(scanned(np.repeat(parents[:, None], 10_000, 1))).astype(int)
    assert len(children) == 3
    assert not children[..., 3:].any()
    genes = np.stack([children[0, :, 0], children[0, :, 1], children[2, :, 1]], 1)
    law = np.array([2, 1, 0] if packed else [1, 1, 1])
    laws.assert_law(genes @ [9, 3, 1], np.kron(law, np.kron(law, law)))


def test_the_hamming_distance_counts_places():
    mothers, fathers = jnp.array([[0, 1, 2], [0, 1, 2]]), jnp.array([[0, 1, 2], [2, 1, 0]])
    assert HammingDistance()(Mates(mothers, None), Mates(fathers, None)).tolist() == [0, 2]
