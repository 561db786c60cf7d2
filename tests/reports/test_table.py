import html
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from markdown_it import MarkdownIt

from jaxga.reports import Table
from jaxga.reports.table import Numeral, Strong, format_cell
from jaxga.reports.text import FileStems, escape_latex
from jaxga.stats import Estimate
from tests.reports.awkward import AWKWARD_NAMES

AWKWARD = Table("t", "- " + " ".join(AWKWARD_NAMES), ["<i>a_b"], [[x] for x in AWKWARD_NAMES])
NUMBERS = Table(
    "t",
    "Errors",
    ["k", "Mean"],
    [["one", Estimate(-1.5e-7, -math.inf, 2.0)], ["two", Strong(1234)], ["three", None]],
)


def cells(page):
    """The text of each cell that holds no markup."""
    found = re.findall(r"<t[dh](?: [^>]*)?>([^<]*)</t[dh]>", page.replace("<wbr>", ""))
    return [html.unescape(cell) for cell in found]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (0.012345, "0.0123"),
        (np.float32(2.5), "2.5"),
        (-0.0, "0"),
        (123456.7, "123,457"),
        (1.234e-9, "1.23e-9"),
        (2e15, "2e15"),
        (math.nan, "n/a"),
        (np.int64(72000), "72,000"),
        (np.True_, "true"),
        (Numeral("0.00140"), "0.00140"),
        (Estimate(0.5, 0.25, 0.75), "0.500 [0.250, 0.750]"),
        (Estimate(-0.999981, -0.999992, -0.99997), "-0.9999810 [-0.9999920, -0.9999700]"),
        (Estimate(0.397887, 0.397887, 0.397887), "0.397887 [0.397887, 0.397887]"),
        (Estimate(3.0, math.nan, math.nan), "3"),
        (Estimate(1200.0, 200.0, math.inf), "1,200 [200, inf]"),
    ],
)
def test_cells_show_the_digits_that_matter(cell, text):
    assert format_cell(cell) == text


def test_names_stay_text_in_html():
    assert cells(AWKWARD.to_html()) == [*AWKWARD.header, *AWKWARD_NAMES]


def test_names_stay_text_in_markdown():
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(AWKWARD.to_markdown())
    assert cells(page) == [*AWKWARD.header, *AWKWARD_NAMES]
    assert html.unescape(re.match("<p>([^<]*)</p>", page)[1]) == AWKWARD.caption


def test_a_line_break_does_not_end_a_row():
    assert "| a b? |" in Table("t", "c", ["x"], [["a\r\nb\0"]]).to_markdown()


def test_markdown_aligns_numbers_to_the_right():
    assert NUMBERS.to_markdown().splitlines()[2:] == [
        "| k | Mean |",
        "| --- | ---: |",
        "| one | -1.50e-7 [-inf, 2.00] |",
        "| two | **1,234** |",
        "| three |  |",
    ]


def test_latex_typesets_numbers():
    latex = NUMBERS.to_latex()
    assert r"\begin{tabular}{lr}" in latex
    assert r"one & $-$1.50${\times}10^{-7}$ {[}$-\infty$, 2.00{]} \\" in latex


def test_latex_escapes_every_special_character():
    assert escape_latex("\\a{#$%&_}^~[--") == (
        r"\textbackslash{}a\{\#\$\%\&\_\}\textasciicircum{}\textasciitilde{}{[}-{}-"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_tables_compile(tmp_path):
    long = Table("t", AWKWARD.caption, NUMBERS.header, list(NUMBERS.rows) * 40)
    assert "longtable}{lr}" in long.to_latex()
    wide = Table("t", "c", ["heading"] * 20, [range(20)])
    body = "".join(table.to_latex() for table in (AWKWARD, NUMBERS, long, wide))
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
    (tmp_path / "paper.tex").write_text(
        f"{preamble}\\begin{{document}}\n{body}\\end{{document}}", encoding="utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.search(r"Overfull .hbox \(\d{3}", done.stdout)


def test_a_row_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="must have 2 cells, not 1"):
        Table("t", "c", ["a", "b"], [[1]])


def test_file_names_are_plain_short_and_distinct():
    stems = FileStems()
    names = [*AWKWARD_NAMES, "a", "A", "a 2", "", "..", "適応度", "CON", "x" * 500, "x" * 501]
    claimed = [stems.claim(name) for name in names]
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{0,70}", stem) for stem in claimed)
    assert len(set(claimed)) == len(names)
    assert "con" not in claimed
