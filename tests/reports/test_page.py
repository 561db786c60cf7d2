import re
from xml.etree import ElementTree

import matplotlib
import pytest

from jaxga.reports import Figure, Section, Table, write_page
from tests.reports.awkward import AWKWARD_NAMES


def draw_names(figure):
    axes = figure.subplots()
    for name in AWKWARD_NAMES:
        axes.semilogy([1e-3, 1e3], label=name)
    axes.legend()


FIGURE = Figure("curve", "A curve.", draw_names)


def test_labels_stay_text_and_log_axes_are_readable():
    svg = ElementTree.fromstring(FIGURE.render("svg")["svg"])
    texts = {element.text for element in svg.findall(".//{*}text")}
    assert texts >= {*AWKWARD_NAMES, "10⁻²"}


def test_a_figure_ignores_the_callers_style_and_leaves_it_alone():
    formats = ("svg", "pdf", "png")
    plain = FIGURE.render(*formats)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = matplotlib.rcParams.copy()
        assert FIGURE.render(*formats) == plain
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert b"CreationDate" not in plain["pdf"]


def test_blocks_of_one_name_get_files_of_their_own(tmp_path):
    tables = [Table("../same", "c", ["x"], [[number]]) for number in (11, 22)]
    page = Section("Title", ["Intro", Section("Part", [*tables, Section("Part", [FIGURE])])])
    path = write_page(page, tmp_path / "new")

    written = {file.relative_to(path.parent).as_posix() for file in tmp_path.rglob("*.*")}
    stems = {"tables/same": "md tex", "tables/same-2": "md tex", "figures/curve": "svg pdf"}
    expected = {f"{stem}.{suffix}" for stem, both in stems.items() for suffix in both.split()}
    assert written == {"report.html", *expected}
    assert "22" in (path.parent / "tables/same-2.md").read_text()
    assert r"\label{tab:same-2}" in (path.parent / "tables/same-2.tex").read_text()
    headings = re.findall(r'id="(.*)">\n<(h\d)>', path.read_text(encoding="utf-8"))
    assert headings == [("part", "h2"), ("part-2", "h3")]


def test_a_bad_block_leaves_the_last_report_as_it_was(tmp_path):
    before = write_page(Section("Title", ["First"]), tmp_path).read_bytes()
    with pytest.raises(TypeError, match="a block must be"):
        write_page(Section("Title", [Table("t", "c", ["x"], []), 3]), tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
