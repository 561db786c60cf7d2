"""A table that can be shown as HTML, Markdown or LaTeX."""

import html
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from jaxga.reports.latex import escape_latex
from jaxga.reports.text import FileStems, escape_markdown, markdown_paragraph, printable
from jaxga.stats import Estimate

MISSING = "n/a"
MOST_ROWS_ON_A_LATEX_PAGE = 40

_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


@dataclass(frozen=True)
class Strong:
    """A cell in bold."""

    cell: object


@dataclass(frozen=True)
class Numeral:
    """A number that the caller has formatted, to be aligned and typeset as a number."""

    text: str


@dataclass(frozen=True)
class Verdict:
    """What a row comes to. Its column stays in view while a narrow screen scrolls the others."""

    cell: object


@dataclass(frozen=True)
class Table:
    """Rows of cells under a header.

    A cell is text, a boolean, a number, an `Estimate`, a `Numeral`, None for a blank, or `Strong`
    or `Verdict` around one of these. Text is always escaped. `name` is the stem of the table's
    files, and of its label in LaTeX.
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __post_init__(self) -> None:
        for row in self.rows:
            if len(row) != len(self.header):
                raise ValueError(
                    f"each row of table {self.name!r} must have {len(self.header)} cells, "
                    f"not {len(row)}"
                )

    def to_html(self) -> str:
        """The `table` element, without the caption."""
        classes = [' class="number"' if numeric else "" for numeric in self._numeric_columns()]
        for column in range(len(self.header)):
            if any(isinstance(row[column], Verdict) for row in self.rows):
                classes[column] = ' class="verdict"'

        def line(tag: str, cells: Sequence[str], attributes: str = "") -> str:
            pairs = zip(classes, cells, strict=True)
            return f"<tr>{''.join(f'<{tag}{attributes}{c}>{x}</{tag}>' for c, x in pairs)}</tr>"

        header, *rows = self._render(_escape_html, _html_number, "<strong>{}</strong>")
        head = line("th", [name.replace("_", "_<wbr>") for name in header], ' scope="col"')
        body = "\n".join(line("td", row) for row in rows)
        return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"

    def to_markdown(self) -> str:
        """The caption and a GitHub table."""
        header, *rows = self._render(escape_markdown, _markdown_number, "**{}**")
        rule = ["---:" if numeric else "---" for numeric in self._numeric_columns()]
        lines = [f"| {' | '.join(cells)} |" for cells in (header, rule, *rows)]
        return "\n".join([markdown_paragraph(self.caption), "", *lines, ""])

    def to_latex(self) -> str:
        """A booktabs table, or a longtable if it would not fit on a page."""
        cells = self._render(escape_latex, _latex_number, r"{{\bfseries\boldmath {}}}")
        header, *rows = (" & ".join(row) + r" \\" for row in cells)
        columns = "".join("r" if numeric else "l" for numeric in self._numeric_columns())
        label = FileStems().claim(self.name)
        caption = rf"\caption{{{escape_latex(self.caption)}}}\label{{tab:{label}}}"
        head = [r"\toprule", header, r"\midrule"]
        if len(rows) > MOST_ROWS_ON_A_LATEX_PAGE:
            # A longtable cannot be scaled to the page, so it is set small.
            opening = [r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}"]
            opening += [rf"\begin{{longtable}}{{{columns}}}", caption + r" \\"]
            opening += [*head, r"\endfirsthead", *head, r"\endhead"]
            closing = [r"\end{longtable}", r"\endgroup"]
        else:
            opening = [r"\begin{table}", r"\centering", caption, r"\smallskip", _SHRINK_TO_FIT]
            opening += [rf"\begin{{tabular}}{{{columns}}}", *head]
            closing = [r"\end{tabular}}", r"\end{table}"]
        needs = r"% Needs \usepackage{booktabs,graphicx,longtable}"
        return "\n".join([needs, *opening, *rows, r"\bottomrule", *closing, ""])

    def _numeric_columns(self) -> list[bool]:
        return [any(_is_number(row[i]) for row in self.rows) for i in range(len(self.header))]

    def _render(
        self, text: Callable[[str], str], number: Callable[[str], str], bold: str
    ) -> list[list[str]]:
        def render(cell: object) -> str:
            if isinstance(cell, Verdict):
                return render(cell.cell)
            if isinstance(cell, Strong):
                inner = render(cell.cell)
                return inner and bold.format(inner)
            return (number if _is_number(cell) else text)(format_cell(cell))

        return [[render(cell) for cell in row] for row in (self.header, *self.rows)]


def format_cell(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Numeral):
        return cell.text
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, Estimate):
        return format_estimate(cell)
    if isinstance(cell, Integral):
        return f"{int(cell):,}"
    if isinstance(cell, Real):
        return format_number(float(cell))
    return str(cell)


def format_number(value: float, digits: int = 3, *, padded: bool = False) -> str:
    """Round to `digits` significant digits, of which trailing zeros show only if `padded`."""
    if math.isnan(value):
        return MISSING
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    text = format(value + 0.0, f"{'#' if padded and value else ''},.{digits}g")
    return re.sub(r"e\+?(-?)0*", r"e\1", text).removesuffix(".")


def format_estimate(estimate: Estimate) -> str:
    """`value [low, high]`, with enough digits to show the interval's width."""
    value, low, high = estimate
    if math.isnan(low) or math.isnan(high):
        return format_number(value)
    digits = 3
    if low == high:
        digits = 6
    elif 0 < abs(value) / (high - low) < math.inf:
        digits = min(max(math.ceil(math.log10(abs(value) / (high - low))) + 2, 3), 10)
    return "{} [{}, {}]".format(*(format_number(x, digits, padded=low < high) for x in estimate))


def _is_number(cell: object) -> bool:
    if isinstance(cell, Strong):
        return _is_number(cell.cell)
    return isinstance(cell, Estimate | Numeral | Real) and not isinstance(cell, bool)


def _escape_html(text: str) -> str:
    return html.escape(printable(text))


def _html_number(text: str) -> str:
    return re.sub(r"\[.*\]", r'<span class="interval">\g<0></span>', _escape_html(text))


def _markdown_number(text: str) -> str:
    """Brackets at the end of a cell make no link, and read better bare."""
    return re.sub(r"\\\[([-\w., ]+)\\\]$", r"[\1]", escape_markdown(text))


def _latex_number(text: str) -> str:
    text = re.sub(r"(?<![\w.])-(?=\d|inf)", "$-$", escape_latex(text))
    text = re.sub(r"(?<=\d)e\+?(-?\d+)", r"${\\times}10^{\1}$", text)
    return re.sub(r"\binf\b", r"$\\infty$", text).replace("$$", "")
