"""Each fault: the text that it replaces in a module, and the tests that must notice."""

from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    module: str
    right: str
    wrong: str
    tests: str = "core/test_step.py"


_ANSWERS = "core/test_right_answers.py"

_CORE = [
    Fault("a cut off by one", "operators/crossover", "cuts = 1 + random", "cuts = 0 + random"),
    Fault(
        "one key for two stages", "algorithms/step", "crossed(keys.chance", "crossed(keys.crossover"
    ),
    Fault(
        "one key for every generation", "core/loop", "jax.random.key_data(now.keys.next)", "run.key"
    ),
    Fault(
        "a mutated elite",
        "algorithms/step",
        "elites + children",
        "__import__('jax').tree.map(lambda a: ~a if a.ndim > 1 else a, elites) + children",
    ),
    Fault("an elite that is not the best", "algorithms/ga", "1d(now.leader)", "1d(now.leader * 0)"),
    Fault("FPCS ignored", "algorithms/stages", "when(on, spin", "when(on & False, spin"),
    Fault("FPCS by the sum", "operators/couples", "fitness - fathers", "fitness + fathers"),
    Fault("k ignored", "operators/mating", "dtype=jnp.int32), k)", "dtype=jnp.int32), k * 0 + 1)"),
    Fault("pc for each couple", "operators/mating", 'chance == "crossover"', 'chance == "couple"'),
    Fault(
        "twins for siblings",
        "algorithms/stages",
        "alternate(*children)",
        "alternate(*[next(children)] * 2)",
    ),
    Fault(
        "no ceiling",
        "operators/scaling",
        "jnp.maximum(margin if maximize else -margin, 0)",
        "abs(margin)",
    ),
    Fault("gaps one too long", "kernels/flips", "int(total)) + 1\n", "int(total)) + 2\n"),
    Fault(
        "flips that wrap round",
        "kernels/flips",
        "jnp.where(inside, size, places).min()",
        "jnp.where(inside, places + 1, 0).max()",
        "operators/test_mutation.py -k wrap",
    ),
    Fault(
        "a stretch of a running sum counted twice",
        "kernels/rows",
        "running_sum(sums[-1]) - sums[-1]",
        "running_sum(sums[-1])",
        "kernels/test_rows.py",
    ),
    Fault(
        "a cap on the flips",
        "kernels/flips",
        "jnp.where(inside[-1], positions[-1] + 1, total)",
        "jnp.maximum(start, total)",
        "operators/test_mutation.py",
    ),
    Fault("a tie counted as progress", "order/population", "(ours > theirs)", "(ours >= theirs)"),
    Fault(
        "the elite counted as evaluated",
        "core/loop",
        "spent = len(evaluated)",
        "spent = len(run.population)",
        "core/test_running.py",
    ),
    Fault(
        "too few blocks of flips on an accelerator",
        "kernels/flips",
        "mean + third + math.sqrt(third**2 + 2 * _NEGLIGIBLE * mean)",
        "mean * 0.9",
        "operators/test_mutation.py -k accelerator",
    ),
    Fault(
        "the last of tied children",
        "order/population",
        "lax.min, jnp.where(leading, jnp.arange(size, dtype=jnp.int32), size), size)",
        "lax.max, jnp.where(leading, jnp.arange(size, dtype=jnp.int32), 0), 0)",
        "core/test_cases.py -k ties",
    ),
    Fault(
        "runs that go on after their loop",
        "kernels/replay",
        "new.shape[:-1]), new, old)",
        "new.shape[:-1]), new, new)",
        "kernels/test_runs_last.py -k control",
    ),
    Fault(
        "sorted keys", "kernels/ordered", "dict, _Written)", "dict, dict)", f"{_ANSWERS} -k order"
    ),
    Fault(
        "a restart from copies",
        "algorithms/restart",
        "self.offspring < self.population // 2",
        "False",
        f"{_ANSWERS} -k few_children",
    ),
    Fault(
        "a subclass trusted to keep the best",
        "algorithms/ga",
        "type(self.replacement) in KEEP_THE_BEST",
        "isinstance(self.replacement, KEEP_THE_BEST)",
        f"{_ANSWERS} -k subclass",
    ),
    Fault(
        "devices that talk",
        "batch/engine",
        "    return jax.vmap(one)(*tile)\n\n\ndef after_spans",
        "    return jax.lax.psum(jax.vmap(one)(*tile), 'runs')\n\n\ndef after_spans",
        "core/test_transformations.py -k exchange",
    ),
]

_FLOATS, _ORDERS = "operators/test_floats.py -k", "operators/test_permutations.py -k"
_CROSSING, _MOVING = "operators/permutation_crossover", "operators/permutation_mutation"

_GENOMES = [
    Fault(
        "SBX that only contracts",
        "operators/floats",
        "-exponent, exponent",
        "exponent, exponent",
        f"{_FLOATS} sbx",
    ),
    Fault(
        "a lopsided blend", "operators/floats", "(1 + 2 * alpha)", "(1 + alpha)", f"{_FLOATS} blend"
    ),
    Fault(
        "a polynomial of the wrong degree",
        "operators/floats",
        "self.eta_m, jnp.float32) + 1",
        "self.eta_m, jnp.float32) + 0",
        f"{_FLOATS} its_rate",
    ),
    Fault(
        "a narrow Gaussian",
        "kernels/variates",
        "2.0**0.5 * lax",
        "1.0 * lax",
        f"{_FLOATS} its_rate",
    ),
    Fault(
        "OX read from the start", _CROSSING, "+ rank - skipped", "* 0 + rank", f"{_ORDERS} two_cut"
    ),
    Fault(
        "PMX that drops long chains",
        _CROSSING,
        "_doublings(donor),",
        "_doublings(donor) - 1,",
        f"{_ORDERS} longest_chain",
    ),
    Fault(
        "CX that trades one cycle",
        _CROSSING,
        "first) % 2 == 0",
        "first) == 2",
        f"{_ORDERS} cycles_come",
    ),
    Fault(
        "ERX blind to degrees",
        _CROSSING,
        "open_ends.sum(1, dtype=jnp.int32), 5",
        "0, 5",
        f"{_ORDERS} fewest_left",
    ),
    Fault(
        "an inversion that spares its ends",
        _MOVING,
        "(first <= place) & (place <= last), first",
        "(first < place) & (place < last), first",
        f"{_ORDERS} uniform_move",
    ),
    Fault(
        "an insertion that copies",
        _MOVING,
        "place + jnp.sign",
        "place + 0 * jnp.sign",
        f"{_ORDERS} uniform_move",
    ),
    Fault(
        "half a swap",
        _MOVING,
        "place == there, here, place))",
        "place == there, there, place))",
        f"{_ORDERS} uniform_move",
    ),
    Fault(
        "too many inversions", _MOVING, "(kind, 0.3)", "(kind, 0.5)", f"{_ORDERS} rearrange_mixes"
    ),
    Fault(
        "scanning of two parents",
        "operators/scanning",
        "(shape)), len(parents))",
        "(shape)), 2)",
        "operators/test_fitting.py -k scanning",
    ),
    Fault(
        "a creep of even lengths",
        "operators/creep",
        "1 - uniform**2",
        "1 - uniform",
        "operators/test_creep.py -k their_law",
    ),
    Fault(
        "copies that keep their places",
        "operators/distinct",
        "pairs.put(places, order)[",
        "order[",
        "operators/test_creep.py -k copies",
    ),
    Fault(
        "a projection that stops short",
        "core/repair",
        "off > self.tolerance",
        "off > 1e4 * self.tolerance",
        "core/test_repair.py -k nearest_point",
    ),
]

_CMAES, _GOMEA = "algorithms/test_cmaes.py -k", "algorithms/test_gomea.py -k"
_NSGA, _FRONTS = "algorithms/test_nsga_parts.py -k", "order/test_dominance.py -k moocores"

_ALGORITHMS = [
    Fault(
        "no active update",
        "algorithms/cmaes",
        "weights < 0, against,",
        "weights < 0, 0,",
        f"{_CMAES} worst_step",
    ),
    Fault(
        "a step size that drifts",
        "algorithms/cmaes",
        "rate * (2 - rate)",
        "rate",
        f"{_CMAES} random_ranks",
    ),
    Fault(
        "restarts that never double",
        "algorithms/cmaes",
        "minimum(restarts,",
        "minimum(0 * restarts,",
        f"{_CMAES} restarts_double",
    ),
    Fault(
        "linkage that ignores sizes",
        "algorithms/gomea",
        "tree.sizes[children].astype(jnp.float32)",
        "jnp.ones(2, jnp.float32)",
        f"{_GOMEA} average_linkage",
    ),
    Fault(
        "mixing that keeps a loss",
        "algorithms/gomea",
        "(~before.beats(evaluated) |",
        "(True |",
        f"{_GOMEA} never_loses",
    ),
    Fault(
        "a tie that shields",
        "order/dominance",
        "_in_all, jnp.less_equal), list(keys)",
        "_in_all, jnp.less), list(keys)",
        _FRONTS,
    ),
    Fault(
        "crowding in the objectives' units",
        "order/dominance",
        "padded[:-2]) / extent",
        "padded[:-2])",
        _FRONTS,
    ),
    Fault(
        "the most crowded survive",
        "algorithms/nsga2",
        "fronts.number, -crowding",
        "fronts.number, crowding",
        f"{_NSGA} least_crowded",
    ),
    Fault(
        "niches served in any order",
        "algorithms/nsga3",
        "fronts.repeat, turn, among",
        "fronts.repeat, 0 * turn, among",
        f"{_NSGA} niches",
    ),
    Fault(
        "a scale without intercepts",
        "algorithms/nsga3",
        "jnp.where(sound,",
        "jnp.where(False,",
        f"{_NSGA} intercepts",
    ),
]

FAULTS = _CORE + _GENOMES + _ALGORITHMS
