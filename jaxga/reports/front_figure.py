"""A picture of the fronts that each configuration found."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib.figure
import numpy as np

from jaxga.reports.configurations import Configuration, ProblemRuns
from jaxga.reports.figure import COLORS, WIDTH, Figure
from jaxga.reports.indicators import Yardstick, median_attainment, thinned
from jaxga.reports.study_figures import LARGEST_DRAWN, LONGEST_LABEL
from jaxga.reports.text import shorten

MOST_PANELS = 8
MOST_POINTS = 600
MOST_PATHS = 200
# The corners of a surface in three objectives grow with the square of the points.
MOST_RUNS_IN_SPACE = 25

Panel = Callable[[Any, Yardstick, list[np.ndarray]], None]


def fronts_figure(problem: ProblemRuns, yardstick: Yardstick) -> Figure:
    """A panel for each configuration, on the same axes."""
    objectives = len(yardstick.signs)
    panel, caption = _PANELS.get(objectives, _PATHS)
    shown = [each for each in problem.ranked() if each.solved.any()][:MOST_PANELS]
    if len(shown) < len(problem.configurations):
        caption += f" The best {len(shown)} of {len(problem.configurations):,} are drawn."
    columns = min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)

    def losses(configuration: Configuration) -> list[np.ndarray]:
        fronts = map(yardstick.losses, configuration.runs["front"])
        return [front[(np.abs(front) < LARGEST_DRAWN).all(1)] for front in fronts]

    def draw(figure: matplotlib.figure.Figure) -> None:
        shared: dict[str, Any] = {"projection": "3d"} if objectives == 3 else {}
        for position, each in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, position, **shared)
            axes.set_title(textwrap.fill(shorten(problem.label(each), LONGEST_LABEL), 42))
            panel(axes, yardstick, losses(each))
            shared |= {f"share{a}": figure.axes[0] for a in ("xyz" if objectives == 3 else "xy")}

    height = (3.0 if objectives == 3 else 2.4) * rows + (0.8 if columns == 1 else 0.2)
    return Figure(f"{problem.name} fronts", caption, draw, (WIDTH, height))


def _plane(axes: Any, yardstick: Yardstick, fronts: list[np.ndarray]) -> None:
    signs, points = yardstick.signs, thinned(np.concatenate(fronts), MOST_POINTS)
    axes.plot(*(signs * points).T, ".", color=COLORS[5], markersize=2.5, alpha=0.6)
    if len(corners := thinned(median_attainment(fronts), MOST_POINTS)):
        right, top = np.vstack([corners, points, yardstick.reference]).max(0)
        stairs = np.vstack([[corners[0, 0], top], corners, [right, corners[-1, 1]]])
        axes.step(*(signs * stairs).T, where="post", color=COLORS[1], linewidth=1.1)
    axes.plot(*(signs * yardstick.reference), "+", color=COLORS[6])
    axes.set(xlabel=_name(yardstick, 0), ylabel=_name(yardstick, 1))


def _space(axes: Any, yardstick: Yardstick, fronts: list[np.ndarray]) -> None:
    layers = (
        (np.concatenate(fronts), COLORS[5]),
        (median_attainment(fronts[:MOST_RUNS_IN_SPACE]), COLORS[1]),
    )
    for points, color in layers:
        axes.plot(*(yardstick.signs * thinned(points, MOST_POINTS)).T, ".", c=color, markersize=2)
    axes.set(**{f"{axis}label": _name(yardstick, i) for i, axis in enumerate("xyz")})
    axes.view_init(25, 40)
    axes.locator_params(nbins=4)
    axes.set_box_aspect(None, zoom=0.75)


def _paths(axes: Any, yardstick: Yardstick, fronts: list[np.ndarray]) -> None:
    found = sorted(filter(len, fronts), key=lambda f: yardstick.hypervolume(yardstick.signs * f))
    middle = thinned(found[len(found) // 2], MOST_PATHS) if found else fronts[0]
    shares = (middle - yardstick.best.min(0)) / yardstick.extent
    axes.plot(1 + np.arange(shares.shape[1]), shares.T, color=COLORS[0], linewidth=0.6, alpha=0.5)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="objective", ylabel="from best (0) to worst (1)")


def _name(yardstick: Yardstick, objective: int) -> str:
    return f"f{objective + 1} ({'minimised' if yardstick.signs[objective] > 0 else 'maximised'})"


_SAMPLE = f"The blue dots are up to {MOST_POINTS} points of each configuration's fronts."
_PANELS: dict[int, tuple[Panel, str]] = {
    2: (
        _plane,
        f"{_SAMPLE} The line is the median attainment surface: half of the runs matched or beat "
        "each point on it. The cross is the reference point.",
    ),
    3: (
        _space,
        f"{_SAMPLE} The orange ones are corners of the median attainment surface of its first "
        f"{MOST_RUNS_IN_SPACE} runs at most: half of those matched or beat each corner.",
    ),
}
_PATHS: tuple[Panel, str] = (
    _paths,
    "For each configuration, the front of the run with the median hypervolume. Each line is one "
    "point, on the scale of the pooled front. An attainment surface needs two or three objectives.",
)
