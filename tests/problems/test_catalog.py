import jax
import jax.numpy as jnp
import pytest

from jaxga import problems

ONE_OBJECTIVE = problems.NAMES[: problems.NAMES.index("zdt1")]


def test_the_names():
    assert " ".join(problems.NAMES) == (
        "f1 f2 f3 f4 f5 f6 griewank rastrigin sphere rosenbrock ackley schwefel "
        "onemax leading_ones royal_road trap nk knapsack tsp qap flow_shop "
        "zdt1 zdt2 zdt3 zdt4 zdt6 dtlz1 dtlz2 dtlz3 dtlz4 tnk"
    )


@pytest.mark.parametrize("name", ONE_OBJECTIVE)
def test_equal_arguments_give_equal_problems(name):
    options = {"gray": True} if name in problems.NAMES[:6] else {"instance": 3}
    problem = problems.get(name, **options)
    assert problem.name == name
    assert len({problem, problems.get(name, **options)}) == 1
    assert problem != problems.get(name)


@pytest.mark.parametrize("double", [False, True])
@pytest.mark.parametrize("name", ONE_OBJECTIVE[6:])
def test_objectives_trace_to_one_number_under_strict_promotion(name, double):
    problem = problems.get(name, instance=1)
    with jax.enable_x64(double):
        genomes = jax.ShapeDtypeStruct((3, problem.space.length), jnp.bool_)
        evaluate = jax.vmap(lambda genome: problem.objective(problem.space.decode(genome)))
        assert jax.eval_shape(evaluate, genomes).shape == (3,)


def test_options_reach_the_space():
    space = problems.get("ackley", size=3, bits=9, gray=True).space
    assert (space.length, space.gray) == (27, True)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("rastrigen", {}, "rastrigin"),
        ("sphere", {"sise": 3}, "size"),
        ("f1", {"size": 3}, "option of f1"),
        ("sphere", {"size": 0}, "size"),
        ("sphere", {"size": 10**12}, "size"),
        ("rosenbrock", {"size": 1}, "size"),
        ("onemax", {"size": 10**12}, "size"),
        ("onemax", {"instance": -1}, "instance"),
        ("trap", {"size": 12}, "multiple of block"),
        ("nk", {"size": 4, "neighbors": 4}, "neighbors"),
        ("knapsack", {"size": 10**6}, "size"),
    ],
)
def test_bad_arguments_are_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        problems.get(name, **options)
