"""Whole searches on each kind of genome."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxga
from jaxga import GA, Floats, Integer, Params, Permutation, Problem, Tree
from jaxga.couples import HammingDistance
from jaxga.mating import MCMP
from tests import laws

KEY = jax.random.key(0)
TOURS = jaxga.problems.tsp(size=8, instance=1)
MIXED = {"rate": Floats(1e-6, 1, log=True), "order": Permutation(5), "layers": Integer(1, 20)}


def mixed_cost(x):
    rate, order, layers = x.values()
    misplaced = (order != jnp.array([3, 0, 4, 1, 2])).sum() + jnp.abs(layers - 13)
    return jnp.abs(jnp.log10(rate) + 4) + misplaced.astype(float)


def tree_cost(x):
    weights, bias = x.values()
    return ((weights - 2) ** 2).sum() + (bias + 3) ** 2


CASES = {
    "floats": (Problem(lambda x: ((x - 0.7) ** 2).sum(), Floats(-5, 5, 4)), 1e-3),
    "tree": (Problem(tree_cost, Tree({"weights": np.zeros((2, 2)), "bias": 0.0})), 1e-2),
    "mixed": (Problem(mixed_cost, MIXED), 1e-2),
    "tour": (TOURS, None),
}


def shortest_tour():
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))])
    return TOURS.objective.distances[tours, np.roll(tours, 1, 1)].sum(1).min()


@pytest.mark.parametrize(
    "name", [*(pytest.param(name, marks=pytest.mark.slow) for name in list(CASES)[:3]), "tour"]
)
def test_the_defaults_solve_it_and_a_saved_state_goes_on_alike(name, tmp_path):
    problem, enough = CASES[name]
    ga = GA(problem, population=30)
    params = ga.default_params
    first = ga.init(KEY, params)
    jaxga.save_state(tmp_path / "state.npz", ga.run(first, params, 7))
    last = ga.run(jaxga.load_state(tmp_path / "state.npz"), params, 143)
    laws.assert_identical(last, ga.run(first, params, 150))
    assert float(last.best_value) <= (enough or shortest_tour())
    best = problem.space.decode(problem.space._checked("the best", last.best_genome))
    assert float(problem.objective(best)) == pytest.approx(float(last.best_value), abs=1e-6)


@pytest.mark.slow
def test_a_sweep_reaches_a_part_and_its_runs_are_single_runs():
    ga = GA(CASES["mixed"][0], 12, couple_fitness=HammingDistance(), restart=jaxga.Restart(5))
    axes = {"crossovers": [1, 3], "couple_selection": [False, True], "eta_m": [20, 2]}
    results = jaxga.sweep(ga, generations=20, seeds=2, **axes).to_pandas()
    assert len(np.unique(results.best_value)) > 12
    row = results.iloc[-1]
    params = Params(3, True, 0.9, 1 / 3, tuning={"eta_m": 2})
    alone = ga.run(ga.init(jax.random.key(row.seed), params), params, 20)
    assert float(alone.best_value) == pytest.approx(row.best_value, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("space", [jaxga.Bits(40), Floats(0, 1, 40)], ids=["bits", "floats"])
def test_mcmp_gives_each_group_its_crossovers(space):
    def random_parents(key, fitness, count):
        return jax.random.permutation(key, count)

    ga = GA(
        Problem(jnp.sum, space),
        12,
        mating=MCMP(3),
        selection=random_parents,
        replacement=jaxga.replacement.Plus(),
    )
    params = Params(2, False, 1.0, 0.0)
    state = ga.init(KEY, params)
    parents, children = np.asarray(state.population), np.asarray(ga.ask(state, params))
    assert not (children[:, None] == parents).all(2).any()

    def could_make(group, brood):
        return (brood[:, None] == parents[list(group)]).any(1).all()

    groups = [
        [group for group in itertools.combinations(range(12), 3) if could_make(group, brood)]
        for brood in children.reshape(2, 6, -1)
    ]
    [[first], [second]] = groups
    assert not set(first) & set(second)


@pytest.mark.slow
def test_a_users_operators_take_plain_arrays_and_a_tree_can_be_refined():
    def average(key, mothers, fathers):
        return (mothers + fathers) / 2, mothers

    refinement = jaxga.Memetic(optax.sgd(0.25), every=1, steps=30)
    ga = GA(
        CASES["tree"][0],
        4,
        crossover=average,
        mutation=lambda key, children, rate: children + rate,
        refinement=refinement,
    )
    assert ga.run(ga.init(KEY, Params()), Params(), 2).best_value < 1e-8
