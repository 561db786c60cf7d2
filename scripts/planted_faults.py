"""Break a copy of the step in one way at a time, and check that the tests notice."""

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


FAULTS = [
    Fault("a cut off by one", "operators/crossover", "cuts = 1 + random", "cuts = 0 + random"),
    Fault("one key for two stages", "core/step", "crossed(keys.chance", "crossed(keys.crossover"),
    Fault("one key for every generation", "core/step", "run._replace(key=keys.next)", "run"),
    Fault(
        "a mutated elite",
        "core/stages",
        "pool = parents + evaluated",
        "pool = jax.tree.map(lambda a: ~a if a.ndim > 1 else a, parents) + evaluated",
    ),
    Fault(
        "an elite that is not the best", "core/stages", "run.leader[None]", "run.leader[None] * 0"
    ),
    Fault("FPCS ignored", "core/stages", "when(on, spin", "when(on & False, spin"),
    Fault("FPCS by the sum", "operators/couples", "fitness - fathers", "fitness + fathers"),
    Fault("k ignored", "operators/mating", "dtype=jnp.int32), k)", "dtype=jnp.int32), k * 0 + 1)"),
    Fault("pc for each couple", "operators/mating", 'chance == "crossover"', 'chance == "couple"'),
    Fault(
        "twins for siblings", "core/stages", "interleave(daughters, sons)", "interleave(sons, sons)"
    ),
    Fault(
        "no ceiling",
        "operators/scaling",
        "jnp.maximum(margin if maximize else -margin, 0)",
        "abs(margin)",
    ),
    Fault("gaps one too long", "kernels/flips", "int(total)) + 1", "int(total)) + 2"),
    Fault(
        "a cap on the flips",
        "kernels/flips",
        "jnp.where(inside[-1], positions[-1] + 1, total)",
        "jnp.maximum(start, total)",
        "operators/test_mutation.py",
    ),
    Fault(
        "a tie counted as progress", "operators/population", "(ours > theirs)", "(ours >= theirs)"
    ),
    Fault(
        "the elite counted as evaluated",
        "core/records",
        "run.evaluations, len(evaluated)",
        "run.evaluations, len(population)",
        "core/test_running.py",
    ),
]


def caught_by(fault: Fault) -> str | None:
    """The first test that fails on an assertion, rather than on a crash, if any does."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("jaxga", "tests"):
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        path = Path(folder, "jaxga", f"{fault.module}.py")
        source = path.read_text()
        if source.count(fault.right) != 1:
            sys.exit(f"{fault.module}.py no longer has one place for {fault.name}")
        path.write_text(source.replace(fault.right, fault.wrong))
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=line", f"tests/{fault.tests}"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode != TESTS_FAILED or "assert" not in result.stdout.lower():
        return None
    return result.stdout.partition("FAILED ")[2].split()[0]


def main() -> None:
    survivors = 0
    for fault in FAULTS:
        test = caught_by(fault)
        survivors += test is None
        print(f"{fault.name}: {test or 'NOT CAUGHT'}", flush=True)
    sys.exit(survivors)


if __name__ == "__main__":
    main()
