"""What callers get wrong, and odd things that they get right."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxga
from jaxga import GA, Bits, Params, Problem, Real
from tests.core.tables import ONEMAX

KEY = jax.random.key(0)
SMALL = GA(ONEMAX, 4)
BY_HAND = GA(Problem(None, Bits(3)), 4)


def first(objective, space=None, **options):
    return GA(Problem(objective, space or Bits(3), **options), 4).init(KEY, Params())


def step_with(**operators):
    return GA(ONEMAX, 4, **operators).step(SMALL.init(KEY, Params()), Params())


def tell(genomes=None, values=(1, 2, 3, 4), **rest):
    state = BY_HAND.init(KEY, Params())
    genomes = state.population if genomes is None else genomes
    return BY_HAND.tell(state, Params(), genomes, values, **rest)


MISTAKES = {
    "population must be a whole number from 2 to 10,000,000, got 1": lambda: GA(ONEMAX, 1),
    "population must be a whole number.*got 2.5": lambda: GA(ONEMAX, 2.5),
    "population must be a whole number.*got 1000000000000": lambda: GA(ONEMAX, 10**12),
    "population times genome length must be at most": lambda: GA(Problem(sum, Bits(10**6)), 10**6),
    "elites must be a whole number from 0 to 3, got 4": lambda: GA(ONEMAX, 4, 4),
    "problem must be an instance of Problem": lambda: GA(sum),
    "selection must be a function": lambda: GA(ONEMAX, selection="tournament"),
    "scaling must be .* instance": lambda: GA(ONEMAX, scaling=jaxga.scaling.Rank),
    "points, which must fit": lambda: GA(ONEMAX, crossover=jaxga.crossover.NPoint(40)),
    "at least one Real": lambda: GA(ONEMAX, refinement=jaxga.Memetic(optax.sgd(1))),
    "pressure must be a finite number from 1 to 2": lambda: jaxga.scaling.Rank(3),
    "ceiling must be a finite number": lambda: jaxga.scaling.Offset(np.nan),
    "crossovers must be a whole number from 1": lambda: Params(crossovers=0),
    "crossovers must be .*got 1.5": lambda: Params(crossovers=[1, 1.5]),
    "crossover_rate must be a finite number from 0 to 1": lambda: Params(crossover_rate=1.01),
    "mutation_rate must be .*got -0.1": lambda: Params(mutation_rate=-0.1),
    "mutation_rate must be .*got nan": lambda: Params(mutation_rate=np.nan),
    "mutation_rate at generation 0": lambda: Params(mutation_rate=optax.constant_schedule(2)),
    "couple_selection must be True or False": lambda: Params(couple_selection="false"),
    "mutation_rate must be given": lambda: SMALL.init(KEY, Params(mutation_rate=None)),
    "use jax.vmap or sweep": lambda: SMALL.init(KEY, Params(crossovers=[1, 2])),
    "must cover the population": lambda: SMALL.init(KEY, Params(max_evaluations=3)),
    "operators have no numbers": lambda: SMALL.init(KEY, Params(tuning={"ceiling": 1})),
    "direction must be one of.*did you mean 'minimize'": lambda: Problem(sum, Bits(1), "minimise"),
    "space must be Bits": lambda: Problem(sum, [(0, 1)]),
    "function must be one of f1.*got 'f7'": lambda: jaxga.paper.setup("f7"),
    "did you mean 'population'": lambda: jaxga.paper.setup("f1", populaton=9),
    "key must be one JAX key.*got 0": lambda: SMALL.init(0, Params()),
    "key must be one JAX key.*shape": lambda: SMALL.init(jax.random.split(KEY), Params()),
    "start must have 40 bits": lambda: SMALL.init(KEY, Params(), [0, 1]),
    "start must hold at most 4": lambda: SMALL.init(KEY, Params(), np.ones((5, 40))),
    r"one real number, got shape \(3,\)": lambda: first(lambda x: x),
    "one real number, got tuple": lambda: first(lambda x: (x.sum(),)),
    "one real number, got NoneType": lambda: first(lambda x: None),
    "one real number, got complex": lambda: first(lambda x: x.sum(dtype=jnp.complex64)),
    "objective must be written in jax.numpy": lambda: first(lambda x: 1 if x[0] else 0),
    "at most 0 when met": lambda: first(jnp.sum, constraints=lambda x: x[0]),
    r"when met, got \[None": lambda: first(jnp.sum, constraints=lambda x: [None, -1.0]),
    "elites must be a whole number.*key": lambda: GA(ONEMAX, 4, KEY),
    "options must be numbers": lambda: first(len, jaxga.Choice(["a", "b"])),
    "generations must be .*got -1": lambda: SMALL.run(SMALL.init(KEY, Params()), Params(), -1),
    "generations must be .* to 2,000,000,000": (
        lambda: SMALL.run(SMALL.init(KEY, Params()), Params(), 2**31)
    ),
    "state must be a State": lambda: SMALL.step((None, None), Params()),
    "use the GA that made it": lambda: GA(ONEMAX, 5).step(SMALL.init(KEY, Params()), Params()),
    "same kind of restart": lambda: step_with(restart=jaxga.Restart(3)),
    "scaling must return shape": lambda: step_with(scaling=lambda values, maximize: 1.0),
    "selection must return 4 indices": lambda: step_with(selection=lambda k, fitness, n: fitness),
    "mutation must return Genomes": lambda: step_with(mutation=lambda k, genomes, r: genomes.bits),
    "replacement must return 4": lambda: step_with(replacement=lambda k, pool, size: pool),
    "use ask and tell": lambda: BY_HAND.step(BY_HAND.init(KEY, Params()), Params()),
    "values must be 4 real numbers": lambda: tell(values=[1, 2]),
    "values must be real numbers": lambda: tell(values=[1, None, 2, 3]),
    "values must fit in float32": lambda: tell(values=[1e300, 1, 2, 3]),
    "genomes must be the 4 that ask gave": lambda: tell(np.ones((3, 3))),
    "constraints must have 4 rows": lambda: tell(constraints=[1]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises((TypeError, ValueError), match=message):
        MISTAKES[message]()


def test_a_bad_objective_is_refused_before_anything_compiles(caplog):
    with jax.log_compiles(), pytest.raises(ValueError, match="one real number"):
        first(lambda x: x[:2])
    assert "Compiling" not in caplog.text


@pytest.mark.parametrize(
    ("objective", "dtype"),
    [
        (lambda x: x[0], np.int32),
        (lambda x: x.sum(dtype=jnp.uint8), np.int32),
        (lambda x: x.sum(dtype=jnp.uint32), np.uint32),
        (lambda x: x.sum(dtype=jnp.bfloat16), np.float32),
        (lambda x: 3, np.int32),
        (lambda x: np.float64(3), np.float32),
    ],
)
def test_any_real_dtype_can_be_stepped(objective, dtype):
    ga = GA(Problem(objective, Bits(3)), 4)
    state, _ = jax.eval_shape(lambda: ga.step(ga.init(KEY, Params()), Params()))
    assert state.values.dtype == state.best_value.dtype == dtype


def test_large_integers_stay_exact_in_the_record_and_in_the_target():
    ga = GA(Problem(lambda x: x, jaxga.Integer(2**30, 2**30 + 15)), 4)
    params = Params(mutation_rate=0.2, target=2**30)
    state = ga.run(ga.init(KEY, params, np.ones((4, 4))), params, 1000)
    assert state.best_value == 2**30
    assert state.generation == state.best_generation > 0
    with pytest.raises(ValueError, match="target 1073741825 does not fit in float32"):
        ga.step(state, Params(target=2**30 + 1))


def test_the_smallest_ga():
    ga = GA(Problem(lambda x: -x, Real(0, 1, bits=1)), population=2)
    params = Params(2, True, 1, 1)
    assert ga.run(ga.init(KEY, params, [[0], [0]]), params, 1).best_value == -1


def test_settings_are_immutable_and_equal_by_value():
    assert hash(GA(ONEMAX, np.int64(4))) == hash(SMALL)
    assert GA(ONEMAX, 4.0) == SMALL != GA(ONEMAX, 5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        SMALL.population = 5
