import resource

import psutil
import pytest

from jaxga.batch import memory


@pytest.mark.parametrize(
    ("membership", "folder", "name"),
    [
        ("0::/slurm/job/step", ".", "memory.max"),
        ("5:cpu:/other\n4:memory:/slurm/job/step", "memory", "memory.limit_in_bytes"),
    ],
)
def test_the_tightest_enclosing_control_group_counts(
    tmp_path, monkeypatch, membership, folder, name
):
    limits = {"slurm": "9000", "slurm/job": "5000", "slurm/job/step": "max", "other": "1"}
    for group, limit in limits.items():
        (tmp_path / folder / group).mkdir(parents=True)
        (tmp_path / folder / group / name).write_text(limit + "\n")
    (tmp_path / "own").write_text(membership)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    assert memory.capacity() == 5000


@pytest.mark.parametrize(
    ("kind", "used"), [(resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")]
)
def test_ulimit_leaves_what_is_not_mapped_yet(kind, used):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (getattr(psutil.Process().memory_info(), used) + 2**29, before[1]))
    try:
        with pytest.raises(ValueError, match=r"1\.0 GB of memory, and there are 0\.5 GB"):
            memory.require(10**9, "it", "ask for less")
    finally:
        resource.setrlimit(kind, before)
