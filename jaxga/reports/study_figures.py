"""Convergence, diversity and the distribution of final values."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D

from jaxga.reports.configurations import Configuration, Histories, ProblemRuns
from jaxga.reports.figure import COLORS, WIDTH, Figure, line_style, scaled_label
from jaxga.reports.text import shorten

MOST_PANELS = 12
MOST_BOXES = 48
LONGEST_LABEL = 90
LEGEND_CHARACTERS = 88
MOST_DECADES = 12
LONGEST_LINEAR_RUN = 100
# Matplotlib's limits and ticks overflow near the largest double.
LARGEST_DRAWN = 1e250
MARKERS_ON_A_CURVE = 6
QUARTILES = (0.25, 0.5, 0.75)


@dataclass(frozen=True)
class _Arrangement:
    """Configurations by panel title and legend entry; an entry has one style in all panels."""

    panels: dict[str, list[tuple[str, Configuration]]]
    note: str = ""

    @property
    def entries(self) -> list[str]:
        return list(dict.fromkeys(entry for lines in self.panels.values() for entry, _ in lines))


def convergence(problem: ProblemRuns, histories: Histories) -> Figure:
    def bands(configuration: Configuration) -> np.ndarray:
        losses = histories.in_step(histories.losses(configuration), configuration)
        return _shown(problem, _quantiles(losses, QUARTILES))

    caption = (
        "Convergence: the median over runs, in a band from the lower to the upper quartile. "
        "A run ranks last while it has no feasible solution."
    )
    return _curves(problem, histories, "convergence", caption, _value_label(problem), bands)


def diversity(problem: ProblemRuns, histories: Histories) -> Figure:
    def bands(configuration: Configuration) -> np.ndarray:
        diversities = histories.column("diversity", configuration)
        return _quantiles(histories.in_step(diversities, configuration), QUARTILES)

    caption = (
        "Diversity, the mean distance between two members of the population, which for bits is "
        "the share in which they differ: the median over runs, with quartiles."
    )
    return _curves(problem, histories, "diversity", caption, "diversity", bands)


def distributions(problem: ProblemRuns) -> Figure:
    shown = problem.ranked()[:MOST_BOXES]
    labels = [", ".join(problem.text(each, axis) for axis in problem.axes) for each in shown]
    labels = [textwrap.fill(shorten(label, LONGEST_LABEL), 45) for label in labels]
    summaries = np.full((5, len(shown)), np.nan)
    for row, configuration in enumerate(shown):
        if configuration.solved.any():
            losses = configuration.losses[configuration.solved]
            summaries[:, row] = _shown(problem, _quantiles(losses, (0, *QUARTILES, 1)))

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes, rows = figure.subplots(), np.arange(len(shown))
        _choose_scale(axes.set_xscale, summaries, problem.info.optimum is not None)
        best, lower, middle, upper, worst = summaries
        axes.hlines(rows, best, worst, COLORS[0], linewidth=1)
        axes.hlines(rows, lower, upper, COLORS[0], linewidth=7, alpha=0.45)
        axes.plot(middle, rows, "o", color=COLORS[0], markersize=4)
        axes.set_yticks(rows, labels, fontsize=8)
        x_label = scaled_label(_value_label(problem), axes.get_xscale())
        axes.set(xlabel=x_label, ylim=(len(shown) - 0.4, -0.6))
        if problem.axes:
            heading = shorten(", ".join(problem.axes), LONGEST_LABEL)
            figure.suptitle(heading, x=0.01, ha="left", fontsize=8, fontweight="bold")
        _thin_ticks(axes.xaxis)
        axes.grid(False, axis="y")

    caption = "Final values, best first: the range, the quartiles and the median."
    if len(shown) < len(problem.configurations):
        caption += _only_best(len(shown), problem)
    lines = max(label.count("\n") + 1 for label in labels)
    height = 1.0 + len(shown) * (0.05 + 0.13 * lines)
    return Figure(f"{problem.name} distributions", caption, draw, (WIDTH, height))


def _curves(
    problem: ProblemRuns,
    histories: Histories,
    name: str,
    caption: str,
    y_label: str,
    bands: Callable[[Configuration], np.ndarray],
) -> Figure:
    arrangement = _arrange(problem)
    entries = arrangement.entries
    shown = [each for lines in arrangement.panels.values() for _, each in lines]
    clock = "evaluations" if "algorithm" in problem.axes else _clock(shown, histories)
    xs = {
        each: histories.in_step(histories.column(clock, each), each).max(axis=0) for each in shown
    }
    ys = {each: bands(each) for each in shown}
    columns = min(len(arrangement.panels), 2)
    rows = math.ceil(len(arrangement.panels) / columns)
    labels = [shorten(entry, LEGEND_CHARACTERS - 10) for entry in entries]
    legend_rows = math.ceil(len(labels) / (LEGEND_CHARACTERS // (max(map(len, labels)) + 10)))
    legend_columns = math.ceil(len(labels) / legend_rows)

    def draw(figure: matplotlib.figure.Figure) -> None:
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        is_gap = name == "convergence" and problem.info.optimum is not None
        _choose_scale(grid[0].set_yscale, np.concatenate(list(ys.values()), axis=1), is_gap)
        _choose_time_scale(grid[0], np.concatenate(list(xs.values())))
        handles = {}
        for axes, (title, lines) in zip(grid, arrangement.panels.items(), strict=False):
            axes.set_title(textwrap.fill(shorten(title, LONGEST_LABEL), 42))
            for entry, each in lines:
                handles[entry] = _draw_band(axes, xs[each], ys[each], entries.index(entry))
        if len(grid) > len(arrangement.panels):
            grid[-1].set_visible(False)
            grid[-1 - columns].tick_params(labelbottom=True)
        _thin_ticks(grid[0].xaxis)
        _thin_ticks(grid[0].yaxis)
        figure.supxlabel(scaled_label(clock, grid[0].get_xscale()), fontsize="medium")
        figure.supylabel(scaled_label(y_label, grid[0].get_yscale()), fontsize="medium")
        if len(entries) > 1:
            ordered = [handles[entry] for entry in entries]
            figure.legend(
                ordered, labels, loc="outside upper center", ncols=legend_columns, handlelength=3
            )

    height = max(3.0, 0.5 + 1.7 * rows) + 0.2 * legend_rows
    return Figure(f"{problem.name} {name}", caption + arrangement.note, draw, (WIDTH, height))


def _draw_band(axes: Axes, x: np.ndarray, quartiles: np.ndarray, position: int) -> Line2D:
    lower, middle, upper = quartiles
    axes.fill_between(x, lower, upper, color=COLORS[position], alpha=0.14, linewidth=0)
    # Each curve has its markers at other records, so that curves that coincide all show.
    drawn = np.flatnonzero(np.isfinite(middle))
    stride = max(len(drawn) // MARKERS_ON_A_CURVE, 1)
    marked = drawn[position % stride :: stride].tolist()
    return axes.plot(x, middle, markevery=marked, **line_style(position))[0]


def _arrange(problem: ProblemRuns) -> _Arrangement:
    """Colour by one axis and make panels of the rest; if that is too many, show only the best."""
    configurations = problem.configurations
    if len(configurations) <= len(COLORS):
        return _Arrangement({"": [(problem.label(each), each) for each in configurations]})
    colourable = [axis for axis in problem.axes if len(problem.levels(axis)) <= len(COLORS)]
    for axis in sorted(colourable, key=lambda axis: -len(problem.levels(axis))):
        panels: dict[str, list[tuple[str, Configuration]]] = {}
        for each in configurations:
            title = problem.label(each, without=axis)
            entry = f"{axis}={problem.text(each, axis)}"
            panels.setdefault(title, []).append((entry, each))
        if len(panels) <= MOST_PANELS:
            return _Arrangement(panels)
    best = [(problem.label(each), each) for each in problem.ranked()[: len(COLORS)]]
    return _Arrangement({"": best}, _only_best(len(best), problem))


def _only_best(count: int, problem: ProblemRuns) -> str:
    return (
        f" Only the best {count} of the {len(problem.configurations):,} configurations are drawn."
    )


def _clock(configurations: list[Configuration], histories: Histories) -> str:
    """Generations, unless one costs clearly more in some configurations than in others."""
    costs = [
        histories.column("evaluations", each)[:, -1].sum()
        / (histories.column("generation", each)[:, -1] + 1).sum()
        for each in configurations
    ]
    return "evaluations" if max(costs) > 1.1 * min(costs) else "generation"


def _quantiles(values: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """Quantiles over runs. Interpolating beside an infinity gives NaN, which is left undrawn."""
    with np.errstate(invalid="ignore", over="ignore"):
        between = np.quantile(values, levels, axis=0)
    below, above = (np.quantile(values, levels, axis=0, method=m) for m in ("lower", "higher"))
    return np.where(below == above, below, between)


def _shown(problem: ProblemRuns, losses: np.ndarray) -> np.ndarray:
    optimum = problem.info.optimum
    values = problem.sign * losses if optimum is None else losses - problem.sign * optimum
    return np.where(np.abs(values) < LARGEST_DRAWN, values, np.nan)


def _value_label(problem: ProblemRuns) -> str:
    return "best value" if problem.info.optimum is None else "best value's gap to the optimum"


def _choose_scale(set_scale: Callable[..., None], values: np.ndarray, is_gap: bool) -> None:
    """Logarithmic for values that span decades, with a linear stretch if a gap closes."""
    positive = values[values > 0]
    if len(positive) == 0 or positive.max() / 100 < positive.min():
        return
    floor = max(positive.min(), np.median(positive) / 10**MOST_DECADES, 1 / LARGEST_DRAWN)
    if np.nanmin(values) >= floor:
        set_scale("log")
    elif is_gap:
        decades = math.log10(positive.max()) - math.log10(floor)
        threshold = 10.0 ** math.floor(math.log10(floor))
        set_scale("symlog", linthresh=threshold, linscale=max(1, decades / 4))


def _choose_time_scale(axes: Axes, times: np.ndarray) -> None:
    """Logarithmic for long runs, which make most of their progress early."""
    if times.max() <= LONGEST_LINEAR_RUN * max(times.min(), 1):
        return
    if times.min() > 0:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.set_xlim(0, 1.2 * times.max())


def _thin_ticks(axis: Axis) -> None:
    count = {"nbins": 5} if axis.get_scale() == "linear" else {"numticks": 6}
    axis.get_major_locator().set_params(**count)
    axis.minorticks_off()
