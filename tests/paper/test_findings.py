import numpy as np
import pytest

from jaxga.paper import labels, terminal
from jaxga.paper.findings import Findings
from jaxga.paper.published import Cell
from tests.paper.synthetic import paper_like_runs, scaled, timings

RUNS = paper_like_runs(series=20)


def printed(runs, seconds=None):
    return terminal.tables(Findings(runs, seconds), "double")


def test_every_published_figure_meets_the_runs_of_its_own_cell():
    findings = Findings(RUNS, timings(3))
    for source in labels.SOURCES:
        for cell, finding in findings.of(source).items():
            expected = 3 if cell.metric == "itime" else finding.published.value
            assert finding.ours.value == pytest.approx(expected, rel=1e-3)
    assert findings.verdicts(labels.SOURCES) == {"yes": 240}


def test_the_gaps_between_experiments_do_not_widen_an_interval():
    ours = Findings(RUNS, None).of("Figure 10")[Cell("f1", "gbest", True, 1)].ours
    standard_error = 0.05 * ours.value / np.sqrt(80)
    assert 2 < (ours.high - ours.low) / standard_error < 6  # pooled runs would give 16


def test_the_printed_tables_mark_and_list_what_disagrees():
    runs = scaled(RUNS, "problem == 'f1' and not couple_selection", "ebest", 0.5)
    runs = scaled(runs, "problem == 'f4' and crossovers in (2, 5)", "ebest", 2)
    text = printed(runs, timings(3))
    row = next(line for line in text.splitlines() if "0.10829" in line).split()
    assert row[:3] == ["1", "0.10829", "!"]
    assert (float(row[3]), row[6]) == (pytest.approx(0.10829 / 2, abs=1e-5), "0.06175")
    assert "Yes for 88 of 96" in " ".join(text.split())
    assert text.endswith(
        "We disagree with the paper on:\n"
        "  Table 2 (Ebest under FPCS): f4 at k = 2, 5\n"
        "  Figure 9 (Ebest on f1, PS against FPCS): PS at every k"
    )
    assert "depends on the machine" in text
    assert "Figure 3" not in text
    assert max(map(len, text.splitlines())) <= terminal.WIDTH


def test_some_experiments_are_compared_only_with_their_own_figures():
    runs = paper_like_runs(20, ["f5"], ["E2"])
    findings = Findings(runs, None)
    assert findings.verdicts(labels.SOURCES) == findings.verdicts(labels.BY_EXPERIMENT)
    assert findings.verdicts(labels.SOURCES) == {"yes": 18}
    text = printed(runs)
    assert "Figure 6: Ebest on f5 under FPCS" in text
    assert "not judged" in text
    assert "f1" not in text


def test_one_series_gets_no_interval_and_no_verdict():
    text = printed(paper_like_runs(1))
    assert "No figure is judged" in text
    assert not {"[", "!", "?"} & set(text)
    assert "nan" not in text
