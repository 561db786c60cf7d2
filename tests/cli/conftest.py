import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from jaxga.cli import main, process


@pytest.fixture
def jaxga(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, which stays as the suite has set it up."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(process, "set_up", lambda options: None)

    def run(arguments):
        try:
            status = main(arguments.split())
        except SystemExit as leaving:
            status = leaving.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def start(tmp_path, tmp_path_factory):
    """Starts a command as a process of its own. They share one compilation cache."""
    started = []
    environment = {name: value for name, value in os.environ.items() if "SLURM" not in name}
    environment["XDG_CACHE_HOME"] = str(tmp_path_factory.getbasetemp() / "cache")

    def start(arguments, stderr=subprocess.PIPE, **variables):
        command = subprocess.Popen(
            [sys.executable, "-m", "jaxga", *arguments.split()],
            cwd=tmp_path,
            env=environment | variables,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
        )
        started.append(command)
        return command

    yield start
    for command in started:
        with command:
            command.kill()


@pytest.fixture
def wait_for_checkpoint(tmp_path):
    """Waits until `command` has saved a checkpoint that was not there before."""

    def wait(command):
        def checkpoints():
            return set(tmp_path.glob("out/checkpoints/*.npz"))

        earlier, deadline = checkpoints(), time.monotonic() + 300
        while not checkpoints() - earlier:
            assert command.poll() is None, command.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait
