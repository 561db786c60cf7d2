import pytest

from jaxga import paper


@pytest.fixture(scope="session")
def replicated(tmp_path_factory):
    """A real replication of f1 in E1 at the paper's 20 series, and its folder."""
    folder = tmp_path_factory.mktemp("replication")
    return paper.replicate(folder, functions=["f1"], experiments=["E1"]), folder
