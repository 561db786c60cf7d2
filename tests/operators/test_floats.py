import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from jaxga import Floats, Permutation, Tree
from jaxga.crossover import SBX, Blend
from jaxga.mutation import Gaussian, Polynomial
from tests import laws

KEY = jax.random.key(0)
SHAPE = (20_000, 3)
# Each line is 400 wide, or of that scale, and its middle is at 0.
SPACES = {
    "linear": (Floats(-200, 200, 3), lambda x: x, lambda x: x),
    "log": (
        Floats(np.exp(-20), np.exp(20), 3, log=True),
        lambda t: np.exp(t / 10),
        lambda x: 10 * np.log(x),
    ),
    "tree": (Tree(np.zeros(3), scale=400), lambda x: x, lambda x: x),
}


@pytest.fixture(params=SPACES)
def on_lines(request):
    """Apply an operator to parents that are given, and children that are read, on the lines."""
    space, to_genome, to_line = SPACES[request.param]

    def apply(operator, *parents, rate=None):
        genomes = [np.full(SHAPE, to_genome(each), np.float32) for each in parents]
        children = jax.jit(operator.for_space(space))(KEY, *genomes, *[rate] * (rate is not None))
        return to_line(np.asarray(children, float)), np.asarray(children) != genomes[0]

    return apply


def assert_distribution(samples, function):
    assert stats.kstest(np.ravel(samples), function).pvalue > laws.FALSE_ALARM


def assert_independent_chances(events, chance):
    ones = np.bitwise_count(np.arange(8))
    laws.assert_law(events @ [4, 2, 1], chance**ones * (1 - chance) ** (3 - ones))


def test_sbx_keeps_the_mean_and_spreads_by_its_law(on_lines):
    (daughters, sons), (crossed, _) = on_lines(SBX(3), -1.0, 3.0)
    np.testing.assert_allclose(daughters + sons, 2, atol=1e-3)
    assert_independent_chances(crossed, 0.5)
    spread = (sons - daughters)[crossed] / 4
    laws.assert_chance(spread > 0, 0.5)
    for side in (spread[spread > 0], -spread[spread < 0]):
        assert_distribution(side, lambda b: np.where(b < 1, b**4 / 2, 1 - b**-4 / 2))


def test_blend_draws_each_child_uniformly_from_the_widened_interval(on_lines):
    (daughters, sons), _ = on_lines(Blend(0.25), 3.0, -1.0)
    for children in (daughters, sons):
        assert_distribution(children, stats.uniform(-2, 6).cdf)
    assert_independent_chances(np.stack([*daughters.T[:2], sons.T[0]], 1) > 1, 0.5)


@pytest.mark.parametrize(
    ("operator", "law"),
    [
        (Polynomial(3), lambda d: 0.5 + np.sign(d) * (1 - (1 - np.abs(d)) ** 4) / 2),
        (Gaussian(0.05), stats.norm(0, 0.05).cdf),
    ],
    ids=["polynomial", "gaussian"],
)
def test_mutation_moves_each_variable_at_its_rate_and_by_its_law(on_lines, operator, law):
    children, moved = on_lines(operator, 0.0, rate=0.3)
    assert_independent_chances(moved, 0.3)
    steps = children[moved] / 400
    inside, chance = np.abs(steps) < 0.49, law(0.49) - law(-0.49)  # clear of the bounds
    laws.assert_chance(inside, chance)
    assert_distribution(steps[inside], lambda step: (law(step) - law(-0.49)) / chance)


@pytest.mark.parametrize(
    "space",
    [
        Floats(0.1, 0.3),
        Floats([-8e37, 5, 1e-30, 0.1], [8e37, 5, 2e-30, 0.7]),
        Floats([1e-37, 0.1], [1e37, 0.3], log=True),
    ],
    ids=["scalar", "extremes", "log"],
)
def test_children_stay_in_bounds_and_rate_0_changes_nothing(space):
    @jax.jit
    def breed(key, rate):
        mothers, fathers = space.draw(key, 1000).reshape(2, 500, -1)
        crossed = [each.for_space(space)(key, mothers, fathers) for each in (SBX(0), Blend(9))]
        mutated = [
            each.for_space(space)(key, mothers, rate) for each in (Polynomial(0), Gaussian(9))
        ]
        return jnp.stack([mothers, *mutated, *crossed[0], *crossed[1]])

    genomes = np.asarray(breed(KEY, 1.0), float)
    assert np.all((np.asarray(space.low) <= genomes) & (genomes <= np.asarray(space.high)))
    assert np.all(genomes[1:3, :, 0] != genomes[0, :, 0])
    genomes = np.asarray(breed(KEY, 0.0))
    assert np.all(genomes[1:3] == genomes[0])


def test_double_precision_is_kept():
    with jax.enable_x64():
        space = Floats(1, 1 + 1e-10, 2)
        genomes = jax.jit(lambda: Polynomial().for_space(space)(KEY, space.draw(KEY, 9), 1.0))()
    assert genomes.dtype == np.float64
    assert len(np.unique(np.asarray(genomes))) == 18


def test_another_kind_of_space_is_refused():
    with pytest.raises(ValueError, match="SBX needs a space of floats"):
        SBX().for_space(Permutation(3))
