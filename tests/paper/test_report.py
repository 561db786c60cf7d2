import shutil

import matplotlib.figure
import numpy as np
import pytest

from jaxga.paper import claims, report
from jaxga.paper.figures import figure
from jaxga.paper.findings import Findings
from jaxga.reports import Figure, Section, Table
from jaxga.studies.manifest import read_manifest, write_manifest
from tests.paper.synthetic import paper_like_runs, scaled, timings


def blocks_of(section):
    for block in section.blocks:
        yield from blocks_of(block) if isinstance(block, Section) else [block]


def test_a_whole_replication_has_table_2_every_figure_and_eight_verdicts():
    runs = scaled(paper_like_runs(20), "problem == 'f1' and not couple_selection", "ebest", 0.5)
    findings = Findings(runs, timings(3))
    blocks = list(blocks_of(report.page(findings, claims.judge(findings), {})))
    assert "is contradicted" in blocks[0]
    assert "has 1.08 times the error of plain selection (PS), where the paper has 0.54" in blocks[0]
    figures = [block.name for block in blocks if isinstance(block, Figure)]
    tables = {block.name: block.to_markdown() for block in blocks if isinstance(block, Table)}
    assert figures == [f"Figure {number}" for number in (9, *range(2, 9), *range(10, 16))]
    assert tables["Table 2"].count("| yes |") == 36
    assert tables["Figure 9"].count("| **no** |") == 6
    assert "Could be" not in tables["Figure 12"]
    assert "| 234 | 0 | 6 |" in tables["agreement"]
    rows = tables["claims"].splitlines()[4:]
    assert len(rows) == 8
    assert rows[0].endswith("| **contradicted** |")


def test_a_figure_plots_the_published_values_and_ours():
    runs = scaled(paper_like_runs(20, ["f1"]), "not couple_selection", "gbest", 2)
    canvas = matplotlib.figure.Figure(layout="constrained")
    figure("Figure 10", Findings(runs, None).of("Figure 10")).draw(canvas)
    assert [axes.get_title() for axes in canvas.axes] == ["PS", "FPCS"]
    lines = {line.get_label(): line.get_ydata() for line in canvas.axes[0].lines}
    assert list(lines["published"]) == [1458, 1744, 1953, 1993, 1958, 1973]
    np.testing.assert_allclose(lines["ours, 95% interval"], 2 * np.array(lines["published"]))


@pytest.mark.parametrize("source", ["Table 2", "Figure 6", "Figure 13", "Figure 9"])
def test_an_axis_says_if_it_is_logarithmic(source):
    canvas = matplotlib.figure.Figure(layout="constrained")
    figure(source, Findings(paper_like_runs(2, ["f1", "f5"]), None).of(source)).draw(canvas)
    for axes in canvas.axes:
        words = axes.get_title() + canvas.axes[0].get_ylabel()
        assert ("log scale" in words) == (axes.get_yscale() == "log")


@pytest.mark.slow
def test_a_real_folder_gets_the_part_that_its_runs_cover(replicated, tmp_path):
    shutil.copytree(replicated[1], tmp_path, dirs_exist_ok=True, ignore=lambda *_: ["itime.csv"])
    assert report.is_replication(tmp_path)
    page = report.write_report(tmp_path).read_text(encoding="utf-8")
    drawn = {path.stem for path in (tmp_path / "figures").glob("*.svg")}
    assert drawn == {f"figure-{number}" for number in (2, 3, 4, 5, 9, 10, 11)}
    assert 'href="readings' not in page
    assert page.count("<img") == len(drawn)
    assert (tmp_path / "tables" / "claims.md").read_text().count("inconclusive") == 8


@pytest.mark.slow
def test_another_study_is_refused(replicated, tmp_path):
    manifest = read_manifest(replicated[1])
    manifest.study["problem"][0]["ga"]["population"] = 71
    write_manifest(tmp_path, manifest)
    assert not report.is_replication(tmp_path)
    with pytest.raises(ValueError, match="not the paper's study"):
        report.write_report(tmp_path)
