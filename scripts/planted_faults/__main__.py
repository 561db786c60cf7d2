"""Break a copy of the code in one way at a time, and check that the tests notice.

Arguments choose the faults whose names hold one of them.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.planted_faults.faults import FAULTS, Fault

ROOT = Path(__file__).parents[2]
TESTS_FAILED = 1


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
