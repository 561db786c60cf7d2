"""The committed reports: the manual says what they say, and shows or links to each file."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
REPORT = ROOT / "experiments" / "replication"
MANUAL = ROOT / "docs" / "replication.md"

pytestmark = pytest.mark.skipif(not REPORT.exists(), reason="source distributions omit the report")


def verdicts(path, row):
    rows = re.findall(row, path.read_text(encoding="utf-8"), re.M)
    assert [number for number, _ in rows[:8]] == list("12345678")
    return rows[:8]


def test_the_manual_gives_the_reports_verdicts():
    in_manual = verdicts(MANUAL, r"^\| (\d) \|.*?\| \*\*(\w+)\*\* \|")
    assert in_manual == verdicts(REPORT / "report.html", r"^<tr><td[^>]*>(\d)<.*<strong>(\w+)<")


def test_no_generated_file_is_kept_that_the_manual_does_not_link_to():
    linked = re.findall(r"\]\(\.\./(experiments/replication/.*?)\)", MANUAL.read_text("utf-8"))
    assert {path for path in REPORT.rglob("*") if path.is_file()} == {ROOT / p for p in linked}
