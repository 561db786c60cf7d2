"""What the command line sets up, with JAX's settings and its cluster call replaced by records."""

import errno
import stat

import jax
import pytest

from jaxga.cli import process
from jaxga.cli.arguments import parser

SLURM = dict(zip(process.SLURM_STEP, ["7", "localhost", "4", "2", "0"], strict=True))


@pytest.fixture
def set_up(monkeypatch, tmp_path):
    settings = {}

    def initialize(*place, **options):
        settings.update(options, place=place)

    for name in [*SLURM, *process.VISIBLE_GPUS, "SLURM_GPUS_PER_TASK", "JAX_LOCAL_DEVICE_IDS"]:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    uncached = {"jax_compilation_cache_dir": None, "jax_enable_compilation_cache": True}
    monkeypatch.setattr(type(jax.config), "values", uncached)
    monkeypatch.setattr(jax.config, "update", settings.__setitem__)
    monkeypatch.setattr(jax.distributed, "initialize", initialize)
    monkeypatch.setattr(jax.distributed, "is_initialized", lambda: "place" in settings)
    monkeypatch.setattr(process, "usable_cores", lambda: 6)

    def set_up(options="", **environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        process.set_up(parser().parse_args(["replicate", *options.split()]))
        return settings

    return set_up


def test_the_cache_is_the_users_alone(set_up, tmp_path):
    assert set_up()["jax_compilation_cache_dir"] == str(tmp_path / "jaxga")
    assert stat.S_IMODE((tmp_path / "jaxga").stat().st_mode) == 0o700


def test_a_cache_that_others_can_write_is_not_used(set_up, tmp_path):
    (tmp_path / "jaxga").mkdir()
    (tmp_path / "jaxga").chmod(0o777)
    with pytest.warns(UserWarning, match="not yours alone"):
        assert "jax_compilation_cache_dir" not in set_up()


def test_a_cache_that_cannot_be_made_is_done_without(set_up, tmp_path):
    (tmp_path / "jaxga").touch()
    assert "jax_compilation_cache_dir" not in set_up()


def test_a_cache_without_locks_is_done_without_as_jax_would_wait_for_each(set_up, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.warns(UserWarning, match=r"has no locks \(No locks available\)"):
        assert "jax_compilation_cache_dir" not in set_up()


def test_an_entry_that_a_crash_left_without_its_date_is_removed(set_up, tmp_path):
    (tmp_path / "jaxga").mkdir(mode=0o700)
    for name in ("jit_a-1-cache", "jit_a-1-atime", "jit_a-2-cache"):
        (tmp_path / "jaxga" / name).touch()
    set_up()
    assert [path.name for path in tmp_path.glob("jaxga/*-cache")] == ["jit_a-1-cache"]


EXPLICIT = "--coordinator {}:8476 --num-processes 4 --process-id 1"
SECOND_TASK = SLURM | {"SLURM_LOCALID": "1", "SLURM_NODEID": "2"}
SHARED = SECOND_TASK | {"CUDA_VISIBLE_DEVICES": "4,5,6,7"}


@pytest.mark.parametrize(
    ("options", "environment", "gpus"),
    [
        ("", SECOND_TASK | {"CUDA_VISIBLE_DEVICES": "0", "SLURM_GPUS_PER_TASK": "1"}, [0]),
        ("", SECOND_TASK | {"ROCR_VISIBLE_DEVICES": "3"}, [0]),
        ("", SECOND_TASK | {"CUDA_VISIBLE_DEVICES": "2,3", "SLURM_GPUS_PER_TASK": "2"}, [0, 1]),
        ("", SHARED | {"SLURM_STEP_TASKS_PER_NODE": "4(x3)"}, [1]),
        ("", SHARED | {"SLURM_STEP_TASKS_PER_NODE": "4(x2),2"}, [2, 3]),
        ("", SHARED | {"SLURM_STEP_TASKS_PER_NODE": "1(x4)", "SLURM_LOCALID": "0"}, [0, 1, 2, 3]),
        ("", SHARED | {"JAX_LOCAL_DEVICE_IDS": "3"}, None),
        (EXPLICIT.format("node1"), SHARED, [1]),
        (EXPLICIT.format("localhost"), {}, [1]),
        (EXPLICIT.format("localhost"), {"CUDA_VISIBLE_DEVICES": "1"}, [0]),
        (EXPLICIT.format("node1"), {}, None),
    ],
)
def test_each_process_takes_its_own_of_the_gpus_that_it_sees(set_up, options, environment, gpus):
    assert set_up(options, **environment)["local_device_ids"] == gpus


def test_devices_are_set_on_request(set_up):
    assert "jax_num_cpu_devices" not in set_up()
    assert set_up("--devices 3")["jax_num_cpu_devices"] == 3


def test_options_describe_a_cluster_without_any_detection(set_up):
    settings = set_up("--coordinator node1:8476 --num-processes 2 --process-id 1", **SLURM)
    assert settings["place"] == ("node1:8476", 2, 1)
    assert settings["cluster_detection_method"] == "deactivate"
    assert settings["jax_num_cpu_devices"] == 6


def test_jax_is_left_to_read_slurms_variables(set_up):
    settings = set_up(**SLURM)
    assert (settings["place"], settings["cluster_detection_method"]) == ((None,) * 3, "slurm")


@pytest.mark.parametrize(
    ("options", "environment"),
    [
        ("", {}),
        ("", SLURM | {"SLURM_NTASKS": "1"}),
        ("", {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "4", "SLURM_PROCID": "0"}),
        ("--num-processes 1", SLURM),
    ],
    ids=["no Slurm", "one task", "a batch script without srun", "opted out"],
)
def test_a_lone_process_waits_for_nobody(set_up, options, environment):
    assert "place" not in set_up(options, **environment)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--num-processes 2", "go together"),
        ("--coordinator node1:1 --num-processes 2 --process-id 2", "from 0 to 1, got 2"),
    ],
)
def test_half_a_cluster_is_refused(set_up, options, message):
    with pytest.raises(ValueError, match=message):
        set_up(options)


def test_a_port_that_cannot_be_used_is_named(set_up, monkeypatch):
    def initialize(*_, **__):
        raise jax.errors.JaxRuntimeError("UNKNOWN: Failed to start RPC server")

    monkeypatch.setattr(jax.distributed, "initialize", initialize)
    with pytest.raises(ValueError, match="could not meet at node1:1; --coordinator must name"):
        set_up("--coordinator node1:1 --num-processes 2 --process-id 0")
