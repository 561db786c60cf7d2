"""Store what the first release computes: `python -m tests.pins.generate [CASE ...]`.

The release is taken from git, so the code that is checked out cannot get into the pins.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = "bd424ca"
HERE = Path(__file__).resolve().parent
_EXTRACTED = "JAXGA_EXTRACTED_RELEASE"


def run_on_the_release(names):
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "-C", HERE.parents[1], "archive", RELEASE, "jaxga"]
        tar = subprocess.run(archive, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=tar, check=True)
        shutil.copytree(HERE, Path(folder, "tests", "pins"))
        Path(folder, "tests", "__init__.py").touch()
        environment = os.environ | {"PYTHONPATH": folder, _EXTRACTED: folder}
        command = [sys.executable, "-m", "tests.pins.generate", HERE, *names]
        subprocess.run(command, cwd=folder, env=environment, check=True)


def write(out, names):
    import numpy as np

    import jaxga
    from tests.pins import cases

    if not Path(jaxga.__file__).resolve().is_relative_to(Path(os.environ[_EXTRACTED]).resolve()):
        sys.exit(f"{jaxga.__file__} is not from {RELEASE}: no pin was written")
    for name in names or cases.CASES:
        np.savez_compressed(out / "results" / f"{name}.npz", **cases.CASES[name]())
        print(name, flush=True)
    if not names:
        for name, state in cases.states_to_save().items():
            jaxga.save_state(out / "states" / f"{name}.npz", state)


if __name__ == "__main__":
    if _EXTRACTED in os.environ:
        write(Path(sys.argv[1]), sys.argv[2:])
    else:
        run_on_the_release(sys.argv[1:])
