import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from jaxga import paper
from jaxga.paper import labels, published
from jaxga.paper.design import EXPERIMENTS, is_paper_study, paper_study
from jaxga.studies import Study, load_study

STUDY_FILE = Path(__file__).parents[2] / "experiments" / "paper.toml"


def test_the_study_file_is_the_study_that_replicate_runs():
    assert load_study(STUDY_FILE).to_dict() == paper_study().to_dict()


def test_the_study_is_as_large_as_the_papers():
    manifest = paper_study()._manifest()
    runs = manifest.runs()["configuration"]
    generations = np.array([row.columns["generations"] for row in manifest.configurations])
    assert (len(runs), generations[runs].sum()) == (5760, 20_880_000)


def test_experiments_share_no_seed_and_keep_theirs_in_any_selection():
    def seeds(experiments):
        return paper_study("f1", experiments, series=1_000_000)._manifest().seed_sets

    whole = seeds(EXPERIMENTS)
    assert all(a.first + a.count <= b.first for a, b in itertools.pairwise(whole))
    assert seeds(["E3"]) == [whole[2]]


def test_a_selection_is_the_same_in_any_order_or_case():
    untidy = paper_study(("F5", "f1", "f5"), "e2")
    assert untidy.to_dict() == paper_study(["f1", "f5"], ["E2"]).to_dict()


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"functions": ["f7"]}, ValueError, "functions must be one of f1, .*f6, got 'f7'"),
        ({"functions": ["sphere"]}, ValueError, "functions must be one of f1"),
        ({"functions": []}, ValueError, "functions must name at least one of f1"),
        ({"experiments": 1}, TypeError, "experiments must be a list of some of E1"),
        ({"experiments": ["E5"]}, ValueError, "experiments must be one of E1, E2, E3, E4"),
        ({"series": 0}, ValueError, "series must be a whole number"),
        ({"series": 10**9}, ValueError, "series must be a whole number"),
        ({"series": [1, 2]}, TypeError, "series must be a whole number"),
    ],
)
def test_a_bad_selection_is_refused_before_anything_is_written(tmp_path, given, error, message):
    with pytest.raises(error, match=message):
        paper.replicate(tmp_path / "out", **given)
    assert not (tmp_path / "out").exists()


def test_only_the_papers_settings_count_as_its_study():
    settings = paper_study("f4", ["E1", "E2"]).to_dict()
    assert is_paper_study(Study(settings | {"name": "mine", "seeds": 3}).to_dict())
    assert is_paper_study(Study(settings | {"precision": "single"}).to_dict())

    first, second = settings["experiment"]
    for change in (
        {"experiment": [first, second | {"generations": 100}]},
        {"experiment": [first, second | {"first_seed": first["first_seed"]}]},
        {"experiment": [first | {"ga": {"population": 30}}]},
        {"precision": ["single", "double"]},
        {"problem": {"name": "sphere"}},
    ):
        assert not is_paper_study(Study(settings | change).to_dict())
    plain = Study({"name": "paper", "seeds": 1, "generations": 1, "problem": {"name": "f1"}})
    assert not is_paper_study(plain.to_dict())


def test_the_published_means_follow_from_the_published_experiments():
    assert tuple(published.by_source()) == labels.SOURCES
    figures = published.by_cell()
    averaged = [
        (figure, np.mean([figures[cell._replace(experiment=name)].value for name in EXPERIMENTS]))
        for source in published.by_source().values()
        for cell, figure in source.items()
        if cell.experiment == "all" and cell._replace(experiment="E1") in figures
    ]
    assert len(averaged) == 48
    for figure, mean in averaged:
        assert figure.value == pytest.approx(mean, abs=10.0**-figure.decimals)


def test_setup_loads_none_of_the_heavy_libraries():
    code = (
        "import sys, jaxga; jaxga.paper.setup('f1');"
        "print({'pandas', 'scipy', 'matplotlib', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
