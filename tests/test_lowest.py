import pytest

from scripts.lowest import pins


def test_each_lower_bound_becomes_a_pin():
    project = {
        "dependencies": ["jax>=0.10.2", "a-b[c] >= 2.0, <3", "d<9,>=1.5"],
        "optional-dependencies": {"dev": ["pytest", "pymoo>=0.6"], "peers": ["deap>=1.4"]},
    }
    assert list(pins(project)) == ["jax==0.10.2", "a-b==2.0", "d==1.5", "pymoo==0.6"]


def test_a_dependency_without_a_bound_is_refused():
    with pytest.raises(ValueError, match="'tqdm' must have a lower bound"):
        list(pins({"dependencies": ["tqdm"], "optional-dependencies": {"dev": []}}))
