"""A Matplotlib figure in the reports' style, drawn without pyplot or a lasting change of state."""

import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.figure
import matplotlib.style
from matplotlib import ticker

# Okabe and Ito's palette, which colour-blind readers can tell apart; its faint yellow comes last.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#c7b800")
# With these a curve can be told from the others in grey too.
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<>P"
WIDTH = 6.5

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": f"cycler(color={list(COLORS)})".replace("#", ""),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "jaxga",  # or ids are random
    "text.parse_math": False,  # a dollar sign in a user's name is a dollar sign
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SVG_PATH = re.compile(rb'<path d="[^"]*"')
_LONG_DECIMAL = re.compile(rb"(\.\d\d)\d+")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Figure:
    """A figure to be drawn: `draw` gets an empty Matplotlib figure of `size` inches.

    No label is read as mathtext. `name` is the stem of the figure's files.
    """

    name: str
    caption: str
    draw: Callable[[matplotlib.figure.Figure], object]
    size: tuple[float, float] = (WIDTH, 3.6)

    def render(self, *formats: str) -> dict[str, bytes]:
        """The file's bytes in each format ("svg", "pdf", "png"), the same on every call."""
        with matplotlib.style.context(["default", _STYLE]):
            figure = matplotlib.figure.Figure(figsize=self.size, layout="constrained")
            self.draw(figure)
            _label_log_axes(figure)
            # Laying out is most of the work, so do it once for all the formats.
            if engine := figure.get_layout_engine():
                engine.execute(figure)
            figure.set_layout_engine(None)
            return {suffix: _save(figure, suffix) for suffix in formats}


def line_style(position: int) -> dict[str, Any]:
    """The colour, dashes and marker of one of up to `len(COLORS)` curves."""
    return {
        "color": COLORS[position],
        "linestyle": DASHES[position % len(DASHES)],
        "marker": MARKERS[position],
        "markersize": 3.5,
    }


def scaled_label(label: str, scale: str) -> str:
    """An axis's label, which says so if the axis is logarithmic."""
    return label if scale == "linear" else f"{label} (log scale)"


def _save(figure: matplotlib.figure.Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, metadata=_UNDATED.get(suffix))
    if suffix != "svg":
        return buffer.getvalue()
    # A hundredth of a point is finer than any screen, and makes the page much smaller.
    return _SVG_PATH.sub(lambda path: _LONG_DECIMAL.sub(rb"\1", path[0]), buffer.getvalue())


def _label_log_axes(figure: matplotlib.figure.Figure) -> None:
    """Matplotlib's own labels for logarithmic axes are mathtext, which is turned off."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
                axis.set_major_formatter(ticker.FuncFormatter(_power_of_ten))
            if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
                axis.set_minor_formatter(ticker.LogFormatter())


def _power_of_ten(value: float, _position: int | None) -> str:
    exponent = round(math.log10(abs(value))) if value else 0
    if not math.isclose(abs(value), 10.0**exponent):
        return f"{value:g}"
    return ("−10" if value < 0 else "10") + str(exponent).translate(_SUPERSCRIPTS)
