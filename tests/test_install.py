"""What is committed, built and installed as a user would, and used away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import jaxga
from tests.manual import ROOT, script_of

pytestmark = pytest.mark.slow

STUDY = 'seeds = 3\ngenerations = 20\n[problem]\nname = "onemax"\n[ga]\ncrossovers = [1, 2]\n'


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """`build` makes the source distribution, and the wheel from that."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    assert len(list(folder.glob("jaxga_mcpc-*.tar.gz"))) == 1
    [built] = folder.glob("jaxga_mcpc-*.whl")
    return built


def test_the_wheel_holds_the_package_alone_with_its_types(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert "jaxga/py.typed" in names
    folders = {name.split("/")[0] for name in names}
    assert folders == {"jaxga", f"jaxga_mcpc-{jaxga.__version__}.dist-info"}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_replicates_and_runs_a_study_and_the_readme(source, wheel, tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONPATH": ""}

    def run(program, *arguments):
        command = [tmp_path / "venv/bin" / program, *arguments]
        options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "text": True}
        return subprocess.run(command, check=True, **options).stdout

    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    run("pip", "install", "--quiet", wheel if source == "wheel" else f"git+{ROOT.as_uri()}")
    assert str(tmp_path) in run("python", "-c", "import jaxga; print(jaxga.__file__)")
    assert jaxga.__version__ in run("jaxga", "--version")

    selection = ["--functions", "f5", "--experiments", "E1", "--series", "3"]
    assert "Ebest" in run("jaxga", "replicate", *selection, "--out", "paper")
    assert len(pd.read_csv(tmp_path / "paper/runs.csv")) == 36

    (tmp_path / "study.toml").write_text(STUDY)
    run("jaxga", "run", "study.toml", "--out", "study")
    run("jaxga", "report", "study")
    assert len(pd.read_csv(tmp_path / "study/runs.csv")) == 6
    assert "<table" in (tmp_path / "study/report.html").read_text()

    means = run("python", "-c", script_of(ROOT / "README.md")).strip("[]\n").split()
    assert [0 <= float(mean) < 20 for mean in means] == [True] * 3
