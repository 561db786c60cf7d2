"""Survival and mating, each against its paper, without compiling a whole run."""

import collections
import itertools

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

import jaxga
from jaxga.algorithms import nsga3
from jaxga.core.search import Keys, Now, Search
from jaxga.order.dominance import Fronts
from jaxga.order.population import Population
from tests.laws import assert_among, assert_law, draws


def problem(objectives=2, space=None):
    return jaxga.Problem(None, space or jaxga.Floats(0, 1000, 1), ["minimize"] * objectives)


def numbered(values, violations=None):
    """Individuals whose genome is their own index."""
    genomes = jnp.arange(len(values), dtype=jnp.float32)[:, None]
    values = jnp.asarray(values, jnp.float32)
    return Population(genomes, values, violations, None, (False,) * values.shape[1])


def test_nsga2_keeps_whole_fronts_and_then_the_least_crowded():
    nsga = jaxga.NSGA2(problem(3), 30)

    @jax.jit
    def survive(values):
        search = nsga._survivors(None, numbered(values), None)
        return search.population.genomes[:, 0].astype(int), nsga._standing(search)

    for seed in range(10):
        values = np.random.default_rng(seed).random((60, 3), np.float32)
        front, room = moocore.pareto_rank(values), np.zeros(60)
        for number in np.unique(front):
            members = front == number
            room[members] = calc_crowding_distance(values[members].astype(float))
        survivors, standing = jax.device_get(survive(values))
        np.testing.assert_array_equal(survivors, np.lexsort((-room, front))[:30])
        merits = list(zip(-front[survivors], room[survivors], strict=True))
        assert standing.tolist() == [sum(other < own for other in merits) for own in merits]


def niching_law(admitted, waiting, niche, distance, places):
    """The chance of each set of survivors under Algorithm 4 of Deb and Jain."""
    if len(admitted) == places:
        return {frozenset(admitted): 1.0}
    counts = {niche[i]: sum(niche[j] == niche[i] for j in admitted) for i in waiting}
    emptiest = [each for each, count in counts.items() if count == min(counts.values())]
    law = collections.Counter()
    for each in emptiest:
        members = [i for i in waiting if niche[i] == each]
        members = members if counts[each] else [min(members, key=distance.__getitem__)]
        for i in members:
            after = niching_law(admitted | {i}, waiting - {i}, niche, distance, places)
            law.update({key: p / len(emptiest) / len(members) for key, p in after.items()})
    return law


def test_nsga3_niches_with_the_chances_of_the_papers_loop():
    front = np.int32([0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2])
    niche = np.int32([0, 0, 1, 0, 1, 1, 2, 2, 2, 3, 3, 4, 5])
    distance = np.float32([5, 4, 9, 1, 2, 3, 8, 6, 7, 2, 1, 1, 0])
    repeat = np.arange(13) == 11
    orders = draws(nsga3.by_niche, 20_000, Fronts(None, front, repeat), niche, distance)
    assert (orders[:, -2:] == [11, 12]).all()
    for places in (4, 6, 9):
        law = niching_law({0, 1, 2}, set(range(3, 11)), niche, distance, places)
        assert_among([frozenset(order[:places]) for order in orders.tolist()], law)


@pytest.mark.parametrize(
    ("objectives", "population", "count"),
    # The first five are the sizes in the paper.
    [(3, 92, 91), (5, 212, 210), (8, 156, 156), (10, 276, 275), (15, 136, 135), (4, 2, 4)],
)
def test_the_even_directions(objectives, population, count):
    directions = nsga3.even_directions(objectives, population)
    assert len(np.unique(directions, axis=0)) == len(directions) == count
    np.testing.assert_allclose(directions.sum(1), 1)
    np.testing.assert_allclose(directions.mean(0), 1 / objectives)


def test_nsga3_normalises_by_the_intercepts_of_the_feasible_plane():
    units, origin = np.array([1e-12, 1, 1e15]), np.array([0, -7, 1e15])
    corners = [[0.8, 0.2, 0], [0, 0.9, 0.1], [0.1, 0, 0.9]]
    shares = np.array([*corners, [0.3, 0.3, 0.4], [2, 2, 2], [-5, -5, -5], [-9, np.nan, -9]])
    nsga = jaxga.NSGA3(problem(3), 7)
    opening = jax.jit(lambda values, excess: nsga._opening(numbered(values, excess))["nsga3"])

    frame = opening(origin + units * shares, np.float32([0, 0, 0, 0, 0, 1, 0]))
    np.testing.assert_allclose(frame.ideal, origin, rtol=1e-6)
    np.testing.assert_allclose(frame.scale, units, rtol=1e-5)

    # With a constant objective there is no plane, and the front's extent stands in.
    flat = opening(shares * [1, 1, 0], np.float32([0, 0, 0, 1, 1, 1, 1]))
    np.testing.assert_allclose(flat.scale, [0.1, 0.9, 1], rtol=1e-6)
    assert (opening(shares, np.ones(7, np.float32)).ideal == np.inf).all()


def test_each_point_goes_to_the_nearest_ray():
    points = np.float32([[3, 0.1], [2, 2.001], [0, 5]]).T
    niche, squares = jax.jit(lambda p: nsga3.nearest(p, np.array([[0, 1], [1, 1], [2, 0]])))(points)
    assert niche.tolist() == [2, 1, 0]
    np.testing.assert_allclose(squares, [0.01, 0.001**2 / 2, 0], rtol=1e-3)


def test_couples_are_crossed_k_times_and_compete_by_normalised_distance():
    shares = np.array([[0, 1], [1, 0], [0.1, 0.9], [0.4, 0.5], [0.5, 0.2], [0.5, 0.2]])
    parents = numbered(shares * [1e-6, 1e9] + [0, 1e9])
    nsga = jaxga.NSGA2(problem(), 6, selection=lambda key, fitness, count: jnp.arange(count))
    params = jaxga.Params(3, True, crossover_rate=0, mutation_rate=0)

    def children(key):
        keys = Keys(*jax.random.split(key, len(Keys._fields)))
        now = Now(0, keys, params, None, None, None)
        return nsga.propose(Search(parents, nsga._opening(parents)), now).genomes[:, 0]

    broods = draws(children, 3000).astype(int)
    assert (broods == broods[:, :1] + np.tile([0, 3], 3)).all()
    assert_law(broods[:, 0], np.linalg.norm(shares[:3] - shares[3:], axis=1))


def test_nsga3_prefers_a_parent_only_for_being_valid_or_more_feasible():
    parents = numbered([[0, 0], [9, 9], [0, 0], [0, 0], [np.nan, 0]], np.float32([0, 0, 1, 2, 0]))
    standing = jax.jit(jaxga.NSGA3(problem(), 5)._standing)(Search(parents))
    assert standing.tolist() == [3, 3, 2, 1, 0]


def test_equal_settings_share_a_compilation():
    rays = np.array([[1.0, 0], [1, 1]])
    assert len({jaxga.NSGA3(problem(), directions=each) for each in (rays, 2 * rays)}) == 1
    assert len({jaxga.NSGA2(problem()), jaxga.NSGA3(problem()), jaxga.NSGA2(problem())}) == 2


REFUSALS = [
    (problem(1), {}, "needs several objectives"),
    (problem(), {"population": 1}, "population"),
    (problem(3), {"population": 20_001}, "20,000"),
    (problem(2, jaxga.Bits(10**6)), {"population": 10**4}, "genome length"),
    (problem(), {"mating": "mcpc"}, "mating"),
    (problem(2, jaxga.Bits(4)), {"crossover": jaxga.crossover.SBX()}, "SBX"),
]
BAD_DIRECTIONS = [[1, 1], [[1, 1, 1]], [[0, 0]], [[-1, 2]], [[np.nan, 1]], "x", np.ones((1001, 2))]


def test_what_does_not_suit_is_refused_by_name():
    for kind, (given, settings, message) in itertools.product((jaxga.NSGA2, jaxga.NSGA3), REFUSALS):
        with pytest.raises((TypeError, ValueError), match=message):
            kind(given, **settings)
    for directions in BAD_DIRECTIONS:
        with pytest.raises((TypeError, ValueError), match="directions must be"):
            jaxga.NSGA3(problem(), directions=directions)
