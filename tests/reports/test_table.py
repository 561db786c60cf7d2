import html
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from markdown_it import MarkdownIt

from jaxga.reports import Table
from jaxga.reports.latex import escape_latex
from jaxga.reports.precision import column
from jaxga.reports.table import Numeral, Strong, format_cell
from jaxga.reports.text import FileStems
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


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        (
            [Estimate(9.87654, 9.5, 10.3), Estimate(123.456, 120.0, 127.0), None],
            ["9.9 [9.5, 10.3]", "123.5 [120.0, 127.0]", None],
        ),
        (
            [Estimate(-0.999981, -0.999992, -0.99997), Estimate(-0.5, -0.7, -0.31)],
            ["-0.99998 [-0.99999, -0.99997]", "-0.50000 [-0.70000, -0.31000]"],
        ),
        (
            [Estimate(1.234e-9, 1e-9, 1.6e-9), Estimate(20.17, 12, 31), Estimate(0, 0, 0)],
            ["1.2e-9 [1.0e-9, 1.6e-9]", "2.0e1 [1.2e1, 3.1e1]", "0 [0, 0]"],
        ),
        (
            [Estimate(1234.5, 900.2, math.inf), Estimate(88.8, 70.1, 301.0), math.nan],
            ["1,234 [900, inf]", "89 [70, 301]", "n/a"],
        ),
        ([0.397887357, 1.5], ["0.397887", "1.500000"]),
        ([4.0, -0.0], ["4", "0"]),
    ],
)
def test_a_column_has_one_precision_set_by_its_uncertainty(cells, texts):
    assert [cell and cell.text for cell in column(cells)] == texts


def test_a_latex_table_has_a_label():
    assert (
        r"\caption{c}\label{tab:f1-final-values}"
        in Table("F1 final_values", "c", [], []).to_latex()
    )


def test_latex_spells_greek_letters_symbols_and_accents():
    assert (
        escape_latex("σ²≤é") == r"\ensuremath{{\sigma}}\textsuperscript{2}\ensuremath{{\leq}}\'{e}"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_tables_compile_whatever_their_text_and_can_be_referred_to(tmp_path):
    long = Table("long", AWKWARD.caption + " μ ≥ 適応度", NUMBERS.header, list(NUMBERS.rows) * 40)
    assert "longtable}{lr}" in long.to_latex()
    wide = Table("wide", "α ≤ β, Жук", ["heading λ"] * 20, [range(20)])
    starts = [*range(0x80, 0x500, 4), *range(0x1E00, 0x2400, 4), 0x27E0, 0x4E00, 0x1F600]
    rows = [[Strong("".join(map(chr, range(start, start + 4))))] for start in starts]
    tables = (AWKWARD, NUMBERS, long, wide, Table("unicode", "c", ["x"], rows))
    body = "".join(table.to_latex() for table in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
    (tmp_path / "paper.tex").write_text(
        f"{preamble}\\begin{{document}}\\listoftables\n{body}\\end{{document}}", encoding="utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    for _ in range(2):  # the second pass reads the captions back
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )
        assert done.returncode == 0, done.stdout
    labels = re.findall(r"newlabel{(.*?)}{{(\d)}", (tmp_path / "paper.aux").read_text("latin-1"))
    assert {("tab:long", "3"), ("tab:wide", "4")} <= set(labels)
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
