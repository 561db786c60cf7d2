"""Break a copy of the code in one way at a time, and check that the tests notice.

Arguments choose the faults whose names hold one of them.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
TESTS_FAILED = 1


class Fault(NamedTuple):
    name: str
    module: str
    right: str
    wrong: str
    tests: str = "core/test_step.py"


_ANSWERS = "core/test_right_answers.py"

FAULTS = [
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
        "    return jax.vmap(one)(*tile)\n\n\ndef reported",
        "    return jax.lax.psum(jax.vmap(one)(*tile), 'runs')\n\n\ndef reported",
        "core/test_transformations.py -k exchange",
    ),
]


def caught_by(fault: Fault) -> str | None:
    """The first test that fails on an assertion, rather than on a crash, if any does."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("jaxga", "tests", "scripts"):
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        path = Path(folder, "jaxga", f"{fault.module}.py")
        source = path.read_text()
        if source.count(fault.right) != 1:
            sys.exit(f"{fault.module}.py no longer has one place for {fault.name}")
        path.write_text(source.replace(fault.right, fault.wrong))
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=line", "-m", ""]
        command += f"tests/{fault.tests}".split()
        result = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": folder},
            capture_output=True,
            text=True,
        )
    if result.returncode != TESTS_FAILED or "assert" not in result.stdout.lower():
        return None
    return result.stdout.partition("FAILED ")[2].split()[0]


def main() -> None:
    survivors = 0
    for fault in FAULTS:
        if not any(word in fault.name for word in sys.argv[1:] or [""]):
            continue
        test = caught_by(fault)
        survivors += test is None
        print(f"{fault.name}: {test or 'NOT CAUGHT'}", flush=True)
    sys.exit(survivors)


if __name__ == "__main__":
    main()
