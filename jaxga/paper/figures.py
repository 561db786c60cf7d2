"""The paper's figures, with its values beside ours."""

import math

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from jaxga.paper import labels
from jaxga.paper.design import CROSSOVERS, SERIES
from jaxga.paper.findings import Finding
from jaxga.paper.published import METRICS, Cell
from jaxga.reports.figure import COLORS, WIDTH, Figure, scaled_label

OURS, PAPER = COLORS[:2]
PANEL_HEIGHT = 2.0
# Ebest on f5 jumps a hundredfold with one failed run.
LOGARITHMIC = ("f5", "ebest")


def figure(source: str, findings: dict[Cell, Finding]) -> Figure:
    """A panel for each function, experiment or selection. Figure 2 is the plot of Table 2."""
    curves, first = labels.curves(source, findings), next(iter(findings))
    by_function = source == labels.TABLE_2
    columns = min(len(curves), 3 if by_function else 4)
    rows = math.ceil(len(curves) / columns)

    def draw(canvas: matplotlib.figure.Figure) -> None:
        panels = canvas.subplots(rows, columns, sharey=not by_function, squeeze=False)
        for axes, (name, curve) in zip(panels.flat, curves.items(), strict=False):
            if (name if by_function else first.problem, first.metric) == LOGARITHMIC:
                axes.set_yscale("log")
                axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            elif first.metric == "ebest":
                # From zero, and no finer than the paper's rounding, which would pass for a gap.
                axes.update_datalim([(1, 0), (1, 10.0 ** -curve[1].published.decimals)])
                axes.ticklabel_format(axis="y", style="plain")
            _panel(axes, [curve[k] for k in CROSSOVERS])
            axes.set_title(scaled_label(name, axes.get_yscale()) if by_function else name)
        for axes in panels.flat[len(curves) :]:
            axes.remove()
        for axes in panels[:, 0]:
            label = METRICS[first.metric] + ("" if first.metric == "gbest" else ", %")
            axes.set_ylabel(scaled_label(label, axes.get_yscale()))
        for axes in panels[-1]:
            axes.set_xlabel("k")
        handles, names = panels[0, 0].get_legend_handles_labels()
        canvas.legend(handles, names, loc="outside upper center", ncols=3)

    name = "Figure 2" if by_function else source
    size = (WIDTH, rows * PANEL_HEIGHT + 0.6)
    return Figure(name, f"{name}. {labels.title(source)}.", draw, size)


def _panel(axes: Axes, findings: list[Finding]) -> None:
    if ranges := [finding.prediction[:2] for finding in findings if finding.prediction]:
        label = f"95% of studies of {SERIES} series"
        lows, highs = np.transpose(ranges)
        axes.vlines(CROSSOVERS, lows, highs, OURS, linewidth=9, alpha=0.2, label=label)
    values, lows, highs = np.transpose([finding.ours for finding in findings])
    axes.vlines(CROSSOVERS, lows, highs, OURS)
    axes.plot(CROSSOVERS, values, "o-", color=OURS, markersize=3.5, label="ours, 95% interval")
    published = [finding.published.value for finding in findings]
    axes.plot(CROSSOVERS, published, "s--", color=PAPER, markersize=3.5, label="published")
    axes.set_xticks(CROSSOVERS)
    axes.set_xlim(0.4, 6.6)
