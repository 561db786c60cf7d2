"""The map of effect sizes: a row for each problem and GA, and a column for each test."""

import itertools

import matplotlib.figure
import numpy as np
import pandas as pd

from jaxga.reports import Figure
from scripts.payoff.rules import PAIRS, PLAIN, Change

MARKS = {
    "gain, confirmed": {"marker": "o", "facecolors": "white", "edgecolors": "black"},
    "gain, not confirmed": {"marker": "^", "facecolors": "none", "edgecolors": "black"},
    "loss": {"marker": "_", "color": "black"},
}


def effect_map(tests: pd.DataFrame) -> Figure:
    problems = list(dict.fromkeys(cell.problem for cell in tests["cell"]))
    rows = list(dict.fromkeys(cell[:2] for cell in tests["cell"]))
    rows.sort(key=lambda row: problems.index(row[0]))
    pairs = zip(tests["cell"], tests["reference"], strict=True)
    y, x = np.transpose([(rows.index(a[:2]), PAIRS.index((a.change, b.change))) for a, b in pairs])
    effects = np.full((len(rows), len(PAIRS)), np.nan)
    effects[y, x] = tests["effect"]
    confirmed = tests["fresh_verdict"] == "gain"
    marked = confirmed, (tests["verdict"] == "gain") & ~confirmed, tests["verdict"] == "loss"

    def draw(figure: matplotlib.figure.Figure) -> None:
        blocks = [
            (title, [PAIRS.index(pair) for pair in block])
            for title, block in itertools.groupby(PAIRS, lambda pair: _title(*pair))
        ]
        widths = [len(columns) for _, columns in blocks]
        panels = figure.subplots(1, len(blocks), sharey=True, width_ratios=widths)
        edges = np.arange(len(PAIRS) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
        for axes, (title, columns) in zip(panels, blocks, strict=True):
            first, end = columns[0], columns[-1] + 1
            shown = edges[0][first : end + 1], edges[1], effects[:, first:end]
            mesh = axes.pcolormesh(*shown, cmap="RdBu", vmin=-1.3, vmax=1.3)
            for (label, style), chosen in zip(MARKS.items(), marked, strict=True):
                chosen = chosen.to_numpy() & np.isin(x, columns)
                axes.scatter(x[chosen], y[chosen], 20, label=label, linewidths=0.8, **style)
            for row in range(1, len(rows)):
                if rows[row][0] != rows[row - 1][0]:
                    axes.axhline(row - 0.5, color="white", linewidth=2)
            axes.set_xticks(columns, [str(PAIRS[column][0].k) for column in columns])
            axes.set(title=title, xlabel="k", xlim=(first - 0.5, end - 0.5))
            axes.grid(False)
        panels[0].set_yticks(range(len(rows)), [", ".join(row) for row in rows])
        panels[0].set_ylim(len(rows) - 0.5, -0.5)
        bar = figure.colorbar(mesh, ax=panels, shrink=0.6, aspect=30, pad=0.02)
        bar.ax.set_ylim(-1, 1)
        bar.set_label("effect: 1 if better on every seed that differs")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)

    caption = "The effect of each change on the best value at equal evaluations."
    return Figure("when they pay", caption, draw, (8.5, 5.8))


def _title(change: Change, reference: Change) -> str:
    if reference == PLAIN:
        return "MCMP\n" if change.scanning else "MCPC and FPCS\n" if change.fpcs else "MCPC\n"
    return "4 parents against 2,\n" + ("with FPCS" if change.fpcs else "without FPCS")
