"""Small seeded runs, through the public interface of the first release alone.

Every objective has whole numbers for values, so no machine or JAX version rounds differently.
Each GA compiles, so each combines as many features as it can.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import optax

import jaxga
from jaxga import GA, Params, Problem, couples, crossover, mating, mutation, replacement, scaling
from jaxga import selection as select
from tests.pins import own_operators as own

GENERATIONS = 30
STATE_FIELDS = (
    *("population", "values", "best_genome", "best_value", "best_generation", "generation"),
    *("violations", "best_violation", "crossovers", "evaluations", "invalid", "failed", "feasible"),
    *("evaluation_tally", "best_evaluation_tally", "invalid_tally"),
    *("epoch_value", "epoch_violation", "epoch_generation"),
)


def weighted(bits):
    """An int32 with few ties."""
    return jnp.where(bits, jnp.arange(len(bits), dtype=jnp.int32) * 37 % 23 - 9, 0).sum()


def weighted_float(bits):
    return weighted(bits).astype(jnp.float32)


def plateaus(bits):
    """So coarse that most individuals tie, and restarts come soon."""
    return (bits.sum() // 4).astype(jnp.float32)


def with_holes(bits):
    value = weighted_float(bits)
    return jnp.where(bits[0] & bits[5], jnp.nan, jnp.where(bits[1] & bits[2], jnp.inf, value))


def with_noise(bits, key):
    return weighted_float(bits) + jax.random.randint(key, (), -4, 5).astype(jnp.float32)


def distance(x, centre):
    return jnp.abs(x["a"] - centre).sum() + x["b"] * x["c"]


def too_many_ones(bits):
    return jnp.stack([bits.sum() - 14, 2 - bits[:8].sum()]).astype(jnp.float32)


def cooling(generation):
    return jnp.where(generation < 10, 0.25, 1 / 64)


def alternating(generation):
    return jnp.where(generation % 2 == 0, 1.0, 0.25)


def rates(mutation_rate, crossovers=2, couple_selection=True, **rest):
    return Params(crossovers, couple_selection, 0.75, mutation_rate, **rest)


def named(prefix, results):
    """The arrays of a `State`, a named tuple or a dict, by name. What is None is left out."""
    if isinstance(results, jaxga.State):
        key = jax.random.key_data(results.key)
        results = {name: getattr(results, name) for name in STATE_FIELDS} | {"key": key}
    fields = results if isinstance(results, dict) else results._asdict()
    return {f"{prefix}.{name}": np.asarray(v) for name, v in fields.items() if v is not None}


def runs(ga, *settings, start=None):
    """The last state, history and status of one run for each of `settings`."""

    @jax.jit
    def run(key, params):
        state, history = ga.history(ga.init(key, params, start), params, GENERATIONS, every=4)
        return state, history, ga.status(state, params)

    pinned = {}
    for seed, params in enumerate(settings):
        state, history, status = run(jax.random.key(seed), params)
        pinned |= named(f"{seed}.state", state) | named(f"{seed}.history", history)
        pinned |= named(f"{seed}", {"status": status})
    return pinned


def swept(results):
    pinned = named("columns", dict(results.columns) | {"best_genomes": results.best_genomes})
    return pinned | named("states", results.states) | named("history", results.history)


def searched(result):
    names = ("x", "fun", "nfev", "nit", "success", "feasible", "invalid")
    return named("result", {name: getattr(result, name) for name in names})


def the_papers_algorithm():
    ga = GA(Problem(weighted_float, jaxga.Bits(70)), scaling=scaling.Offset(150))
    return runs(
        ga,
        Params(),
        rates(0.005, crossovers=6),
        rates(0.1, crossovers=3, couple_selection=False),
        rates(0.3, crossovers=100),
        Params(2, True, 0, 0),
        Params(2, True, 1, 1),
    )


def stop_rules_and_a_start():
    ga = GA(Problem(weighted, jaxga.Bits(33), "maximize"), population=9, elites=0)
    never = {"target": 1000, "patience": 1000, "max_evaluations": 10_000}
    stops = [{}, {"target": 85}, {"patience": 3}, {"max_evaluations": 100}]
    start = np.arange(66).reshape(2, 33) % 3 == 0
    return runs(ga, *(rates(0.02, **never | stop) for stop in stops), start=start)


def invalid_values_and_schedules():
    ga = GA(
        Problem(with_holes, jaxga.Bits(40)),
        population=21,
        elites=3,
        scaling=scaling.Linear(1.5),
        selection=select.StochasticUniversal(),
        mating=mating.MCPC(chance="couple"),
        crossover=crossover.NPoint(3),
    )
    return runs(ga, Params(3, True, alternating, cooling), Params(1, False, alternating, cooling))


def a_large_population_with_ties():
    ga = GA(
        Problem(plateaus, jaxga.Bits(100), "maximize"),
        population=151,
        elites=3,
        scaling=scaling.Rank(1.5),
        crossover=crossover.Uniform(),
        replacement=replacement.ReplaceWorst(),
    )
    return runs(ga, rates(0.01), rates(0.2, couple_selection=False))


def restart_generational():
    ga = GA(
        Problem(plateaus, jaxga.Bits(20)),
        population=11,
        elites=3,
        scaling=scaling.Sigma(1.0),
        couple_fitness=couples.HammingDistance(),
        restart=jaxga.Restart(3),
    )
    return runs(ga, rates(0.03), rates(0.03, couple_selection=False))


def restart_replace_worst():
    ga = GA(
        Problem(weighted, jaxga.Bits(12), "maximize"),
        population=10,
        selection=select.Truncation(0.3),
        mutation=mutation.Swap(),
        replacement=replacement.ReplaceWorst(),
        restart=jaxga.Restart(4),
    )
    return runs(ga, rates(0.05), rates(0.5))


RESTARTING = GA(
    Problem(plateaus, jaxga.Bits(40), "maximize", constraints=too_many_ones),
    population=12,
    selection=select.Tournament(3),
    mating=mating.SelfAdaptive(most=4, change_rate=0.25),
    replacement=replacement.Plus(),
    restart=jaxga.Restart(4),
)


def restart_plus_self_adaptive_constraints():
    return runs(RESTARTING, rates(0.04), rates(0.001, couple_selection=False))


def noise_and_constraints():
    problem = Problem(with_noise, jaxga.Bits(36), constraints=too_many_ones, noisy=True)
    ga = GA(problem, population=15, elites=3, mating=mating.SelfAdaptive(chance="couple"))
    return runs(ga, rates(0.02), rates(0.15, couple_selection=False))


def own_functions():
    ga = GA(
        Problem(weighted_float, jaxga.Bits(45)),
        population=13,
        scaling=own.Lifted(),
        selection=own.better_of_two,
        couple_fitness=own.shared_ones,
        crossover=own.trade_by_mask,
        mutation=own.flip_one,
        replacement=own.drop_the_best,
    )
    return runs(ga, rates(0.5), rates(1, couple_selection=False))


def refinement():
    def bowl(x):
        return ((x - jnp.array([40.0, 100.0, 200.0])) ** 2).sum()

    problem = Problem(bowl, jaxga.Real(0, 255, size=3, bits=8))
    memetic = jaxga.Memetic(optax.sgd(2.0**-20), steps=3, individuals=2, every=7)
    ga = GA(problem, population=8, refinement=memetic)
    return runs(ga, *(rates(0.01, max_evaluations=budget) for budget in (10_000, 130)))


ASKING = GA(
    Problem(None, jaxga.Bits(35), "maximize"),
    population=7,
    selection=select.Tournament(2),
    replacement=replacement.Plus(offspring=3),
)


def told(state, rounds):
    """`state` after some rounds in which the genomes are repaired and evaluated in NumPy."""
    params, pinned = rates(0.05), {}
    for turn in range(rounds):
        genomes = np.array(ASKING.ask(state, params))
        genomes[:, 0] = True
        values = (genomes @ (np.arange(35) % 7 - 2)).astype(np.float32)
        excess = genomes.sum(1, keepdims=True).astype(np.float32) - 18
        state, info = ASKING.tell(state, params, genomes, values, excess)
        pinned |= named(f"{turn}.info", info)
    return pinned | named("state", state)


def ask_and_tell():
    return told(ASKING.init(jax.random.key(5), rates(0.05)), rounds=8)


def vmap_of_steps():
    ga = GA(
        Problem(weighted, jaxga.Bits(64)),
        population=10,
        selection=own.BetterHalf(),
        replacement=own.Lottery(),
    )

    def run(key, crossovers, mutation_rate):
        params = rates(mutation_rate, crossovers, crossovers > 1, patience=4)
        return jax.lax.scan(lambda s, _: ga.step(s, params), ga.init(key, params), length=20)

    keys = jax.random.split(jax.random.key(6), 4)
    states, infos = jax.jit(jax.vmap(run))(keys, jnp.arange(1, 5), jnp.array([0, 0.01, 0.1, 0.5]))
    return named("states", states) | named("infos", infos)


def sweep_over_numbers_and_data():
    space = {
        "a": jaxga.Integer(-20, 20, size=4, gray=True),
        "b": jaxga.Choice([3, 1, 2]),
        "c": jaxga.Integer(1, 6),
    }
    results = jaxga.sweep(
        GA(Problem(distance, space), population=14, scaling=own.Lifted()),
        Params(2, target=6),
        seeds=[0, 7, 2**31 + 5],
        generations=GENERATIONS,
        history=10,
        states=True,
        couple_selection=[False, True],
        mutation_rate=[0.02, 0.2],
        floor=[0.5, 16.0],
        data=[np.int32(3), np.int32(-11)],
    )
    return swept(results)


def sweep_of_the_papers_algorithm():
    problem = Problem(weighted_float, jaxga.Bits(50), optimum=-100)
    results = jaxga.sweep(
        GA(problem, scaling=scaling.Offset(150)),
        seeds=3,
        generations=GENERATIONS,
        history=15,
        states=True,
        crossovers=[1, 4],
        couple_selection=[False, True],
        ceiling=[100.0, 400.0],
    )
    return swept(results)


def minimize_with_a_keyword(jit):
    def objective(x):
        return (abs(x - np.arange(8, dtype=np.int32) * 50) * 3).sum()

    space = jaxga.Integer(-512, 511, size=8)
    return searched(
        jaxga.minimize(objective, space, evaluations=400, seed=3, jit=jit, population=12)
    )


CASES = {
    case.__name__: case
    for case in (
        *(the_papers_algorithm, stop_rules_and_a_start, invalid_values_and_schedules),
        *(a_large_population_with_ties, restart_generational, restart_replace_worst),
        *(restart_plus_self_adaptive_constraints, noise_and_constraints, own_functions),
        *(refinement, ask_and_tell, vmap_of_steps),
        *(sweep_over_numbers_and_data, sweep_of_the_papers_algorithm),
    )
} | {
    "minimize_compiled": functools.partial(minimize_with_a_keyword, jit=True),
    "minimize_from_python": functools.partial(minimize_with_a_keyword, jit=False),
}

NOISY_RESTARTING = GA(
    Problem(with_noise, jaxga.Bits(10), noisy=True), population=8, restart=jaxga.Restart(2)
)
SAVED_PARAMS = rates(0.04)
SAVED_AT = 13


def states_to_save():
    """The release's own files of these are kept, and must load."""

    def halfway(ga):
        return ga.run(ga.init(jax.random.key(0), SAVED_PARAMS), SAVED_PARAMS, SAVED_AT)

    return {
        "restarting": halfway(RESTARTING),
        "noisy_restarting": halfway(NOISY_RESTARTING),
        "untold": ASKING.init(jax.random.key(5), rates(0.05)),
    }
