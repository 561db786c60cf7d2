"""docs/replication.md must say what the committed reports say."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
REPORT = ROOT / "experiments" / "replication"

pytestmark = pytest.mark.skipif(not REPORT.exists(), reason="source distributions omit the report")


def verdicts(path):
    rows = re.findall(r"^\| (\d) \|.*?\| \*\*(\w+)\*\* \|", path.read_text(encoding="utf-8"), re.M)
    assert [number for number, _ in rows] == list("12345678")
    return rows


def test_the_manual_gives_the_reports_verdicts():
    assert verdicts(ROOT / "docs" / "replication.md") == verdicts(REPORT / "tables" / "claims.md")
