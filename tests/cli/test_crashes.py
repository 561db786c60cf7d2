"""Real processes, really killed. Whatever happens, the table is that of an unbroken study."""

import contextlib
import os
import pty
import re
import signal
import socket
import termios
import time
from pathlib import Path

import pytest

from jaxga.studies import load_study, run_study
from tests.studies.samples import TOML, table

# 78 runs, which fill no whole number of tiles, and long enough to be caught under way.
LONG = TOML.replace("seeds = 5", "seeds = 13").replace("= 60", "= 3000")
RUN = "run study.toml --out out --checkpoint-seconds 0"
PATIENCE = 300


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    (folder / "study.toml").write_text(LONG)
    run_study(load_study(folder / "study.toml"), folder)
    return table(folder)


@pytest.fixture(autouse=True)
def study_file(tmp_path):
    (tmp_path / "study.toml").write_text(LONG)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def with_options(start, commands=(RUN, RUN)):
    cluster = f"--coordinator 127.0.0.1:{free_port()} --num-processes 2 --devices 1"
    return [start(f"{run} {cluster} --process-id {index}") for index, run in enumerate(commands)]


def as_srun_would(start):
    port = free_port()
    job = {
        "SLURM_JOB_ID": "1",
        "SLURM_STEP_NODELIST": "127.0.0.1",
        "SLURM_NTASKS": "2",
        "JAX_COORDINATOR_PORT": str(port),
        "JAX_COORDINATOR_BIND_ADDRESS": f"127.0.0.1:{port}",
    }
    return [start(f"{RUN} --devices 1", **job, SLURM_PROCID=i, SLURM_LOCALID=i) for i in "01"]


@pytest.mark.slow
def test_one_process_survives_kill_and_sigterm_and_keeps_others_out_meanwhile(
    start, wait_for_checkpoint, jaxga, unbroken
):
    killed = start(f"{RUN} --devices 1")
    wait_for_checkpoint(killed)
    killed.send_signal(signal.SIGSTOP)
    assert "another command is writing out" in jaxga(RUN).err
    killed.kill()
    assert killed.communicate() == ("", "")

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    stopped = start(f"{RUN} --devices 1", stderr=terminal)
    os.close(terminal)
    wait_for_checkpoint(stopped)
    stopped.terminate()
    shown = b""
    with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as file:
        while more := file.read(4096):
            shown += more
    assert stopped.wait(PATIENCE) == 128 + signal.SIGTERM
    assert re.search(rb"\d+%\|.*\| \d+ of 78 runs \[\d\d:\d\d", shown)
    assert re.search(rb"\[\d\d:\d\d\]", shown.split(b"left")[0])
    assert shown.rstrip().endswith(b"Repeat the command to go on from the last checkpoint.")

    assert not Path("out/runs.csv").exists()
    assert jaxga(RUN).status == 0
    assert table(Path("out")) == unbroken


@pytest.mark.slow
def test_a_dead_process_stops_the_other_and_two_processes_give_the_table_of_one(
    start, wait_for_checkpoint, unbroken, tmp_path
):
    first, second = as_srun_would(start)
    wait_for_checkpoint(first)
    second.kill()
    _, complaint = first.communicate(timeout=PATIENCE)
    assert first.returncode == 1
    assert "jaxga: error: another process of this job has died" in complaint
    assert "Traceback" not in complaint

    first, second = with_options(start)
    wait_for_checkpoint(first)
    first.kill()
    _, complaint = second.communicate(timeout=PATIENCE)
    assert second.returncode != 0
    assert "died" in complaint

    first, second = with_options(start)
    printed = [command.communicate(timeout=PATIENCE)[0] for command in (first, second)]
    assert (first.returncode, second.returncode) == (0, 0)
    assert ["Best of f4" in text for text in printed] == [True, False]
    assert table(tmp_path / "out") == unbroken


@pytest.mark.slow
def test_a_process_that_falls_silent_stops_the_other(start, wait_for_checkpoint):
    first, second = with_options(start)
    wait_for_checkpoint(first)
    second.send_signal(signal.SIGSTOP)
    _, complaint = first.communicate(timeout=PATIENCE)
    assert first.returncode != 0
    assert "died" in complaint


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "complaints"),
    [
        ("missing.toml", ["process 1 stopped: [Errno 2] No such file", "missing.toml: No such"]),
        ("other.toml", ["the processes were given different studies"] * 2),
    ],
)
def test_processes_that_lack_the_same_study_all_say_so(start, tmp_path, other, complaints):
    (tmp_path / "other.toml").write_text(TOML)
    commands = with_options(start, [RUN, RUN.replace("study.toml", other)])
    for command, complaint in zip(commands, complaints, strict=True):
        assert f"jaxga: error: {complaint}" in command.communicate(timeout=PATIENCE)[1]
        assert command.returncode == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_damaged_compilation_is_made_again_and_replaced(start, tmp_path):
    (tmp_path / "study.toml").write_text(TOML)
    cache = {"XDG_CACHE_HOME": str(tmp_path), "JAX_COMPILATION_CACHE_DIR": ""}
    start(RUN, **cache).communicate(timeout=PATIENCE)
    entry = max(tmp_path.glob("jaxga/*-cache"), key=lambda path: path.stat().st_size)
    size = entry.stat().st_size
    entry.write_bytes(entry.read_bytes()[:100])
    _, complaints = start("run study.toml --out again", **cache).communicate(timeout=PATIENCE)
    assert (complaints, table(tmp_path / "again")) == ("", table(tmp_path / "out"))
    assert entry.stat().st_size == pytest.approx(size, rel=0.1)


def test_ctrl_c_ends_the_wait_for_other_processes(start):
    port = free_port()
    waiting = start(f"{RUN} --coordinator 127.0.0.1:{port} --num-processes 2 --process-id 0")
    while True:
        assert waiting.poll() is None, waiting.communicate()
        with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            break
        time.sleep(0.05)
    waiting.send_signal(signal.SIGINT)
    assert waiting.wait(60) == -signal.SIGINT
