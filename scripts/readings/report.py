"""The page on the readings: every one that was run, against the published means."""

from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from jaxga.paper.claims import HALVED
from jaxga.paper.design import FPCS, PS, SELECTIONS
from jaxga.paper.published import METRICS
from jaxga.reports import Figure, Section, Table
from jaxga.reports.figure import COLORS, WIDTH
from jaxga.reports.study_tables import facts
from jaxga.reports.table import Strong
from jaxga.studies import StudyResults
from scripts.readings.rules import (
    FRESH_SEEDS,
    MOST_HALVING,
    OURS,
    PUBLISHED,
    TOLERANCE,
    Reading,
    on_own_scale,
)

RULES = (
    "A reading is one way to fill in what the paper leaves open. Each runs f1 at k = 1 to 6, under "
    "PS and FPCS. Figures are means over k, and Ebest is always on the paper's scale, with a top "
    "of 100. The grid and the rules were fixed before any of these runs was made.",
    f"A reading halves the error if FPCS has at most {HALVED} of the Ebest of PS, in runs of equal "
    "length. Its distance is the largest factor between our Ebest, Gbest or Epop and the paper's, "
    "under either selection, with the PS runs cut to whichever of five lengths makes it least. "
    f"It fits if that is at most {TOLERANCE}. Windowing has no Epop, and a cut run keeps the Epop "
    "of the full one.",
    f"Ours, the nearest, all that fit and the {MOST_HALVING} nearest that halve are run again on "
    f"{FRESH_SEEDS['seeds']} fresh seeds. Halving is confirmed if the whole 95% interval is at "
    f"most {HALVED}, and a fit if it holds again with PS cut to the same length.",
)
AFTERTHOUGHT = (
    "This part was added after the results were seen. The rules take the paper's top to be 100, "
    "which is itself a reading. Here Ebest is in percent of each reading's own ceiling, as its "
    "authors would have reported it, and windowing is left out. No ratio changes, so neither does "
    "any verdict on halving. Everything else follows the rules above."
)


def page(
    screen: StudyResults, screened: list[Reading], confirmed: list[Reading], rescaled: list[Reading]
) -> Section:
    """`confirmed` and `rescaled` ran on fresh seeds, the second with Ebest on its own scale."""
    study = screen.study
    first = {reading.key: reading for reading in screened}
    halving = sum(each.ratio.high <= HALVED for each in confirmed)
    fitting = sum(_fits_again(first[each.key], each) for each in confirmed)
    outcome = (
        f"{len(screened)} readings ran for {study['generations']:,} generations on "
        f"{study['seeds']} seeds. Of these, {sum(each.halves for each in screened)} halve the "
        f"error and {sum(each.fits for each in screened)} fit the published figures. Of the "
        f"{len(confirmed)} that ran again, {halving} are confirmed to halve it and {fitting} to "
        "fit."
    )
    own = {reading.key: reading for reading in on_own_scale(screened)}
    afterwards = (
        "With Ebest on each reading's own scale, a change made after seeing the results, "
        f"{sum(each.fits for each in own.values())} fit, and "
        f"{sum(_fits_again(own[each.key], each) for each in rescaled)} fit again on fresh seeds."
    )
    own_tables = [
        _confirmations("own scale confirmation", own, rescaled),
        _all_readings("own scale readings", list(own.values())),
    ]
    environment = facts("environment", "What the runs were computed with.", screen.environment)
    return Section(
        "Readings of the paper",
        [
            Section("Outcome", [outcome, afterwards, _scatter(screened, confirmed)]),
            Section("Rules", RULES),
            Section("On fresh seeds", [_confirmations("confirmation", first, confirmed)]),
            Section("The grid", [_settings(study), _all_readings("readings", screened)]),
            Section("Shorter PS runs", [_shorter_runs(screened)]),
            Section("Ebest on each reading's own scale", [AFTERTHOUGHT, *own_tables]),
            Section("Set-up", [environment]),
        ],
    )


def _fits_again(first: Reading, second: Reading) -> bool:
    return first.fits and second.distance_at(first.nearest_length) <= TOLERANCE


def _settings(study: dict[str, Any]) -> Table:
    def row(experiment: dict[str, Any]) -> list[object]:
        problem = study["problem"][0] | experiment.get("problem", {})
        ga = problem["ga"] | experiment.get("ga", {})
        return [
            experiment["name"],
            problem["bits"],
            "Gray" if problem["gray"] else "plain",
            ga["replacement"]["name"],
            ga["mating"]["chance"],
            ga["mutation"]["name"],
            experiment.get("precision", study["precision"]),
        ]

    header = ["Name", "Bits", "Code", "Replacement", "pc is drawn per", "Mutation", "Precision"]
    caption = (
        "The settings behind each name. Ours and A1 to A15 are an orthogonal array, and each B "
        "changes one setting of ours."
    )
    return Table("settings", caption, header, [row(each) for each in study["experiment"]])


_FIGURES_HEADER = [f"{METRICS[metric]} {SELECTIONS[each]}" for metric, each in PUBLISHED]
_HEADER = ["Name", "Ceiling", *_FIGURES_HEADER, "Ebest, FPCS / PS"]
_PAPER_RATIO = PUBLISHED["ebest", FPCS] / PUBLISHED["ebest", PS]
_PAPER_ROW = [Strong("paper"), None, *map(Strong, PUBLISHED.values()), Strong(_PAPER_RATIO)]


def _name(reading: Reading) -> list[object]:
    return [reading.experiment, "windowing" if reading.ceiling is None else int(reading.ceiling)]


def _row(reading: Reading) -> list[object]:
    return [*_name(reading), *reading.figures[max(reading.figures)].values(), reading.ratio]


def _answer(holds: bool) -> object:
    return Strong("yes") if holds else "no"


def _all_readings(name: str, readings: list[Reading]) -> Table:
    rows = [
        [*_row(each), _answer(each.halves), each.distance, each.nearest_length, _answer(each.fits)]
        for each in readings
    ]
    header = [*_HEADER, "Halves", "Distance", "with PS cut to", "Fits"]
    caption = "Every reading at equal lengths, with the 95% interval of the ratio."
    return Table(name, caption, header, [[*_PAPER_ROW, *[None] * 4], *rows])


def _confirmations(name: str, first: dict[Any, Reading], readings: list[Reading]) -> Table:
    rows = [
        [
            *_row(each),
            _answer(each.ratio.high <= HALVED),
            each.distance_at(first[each.key].nearest_length),
            first[each.key].nearest_length,
            _cut_ratio(each, first[each.key].nearest_length),
            _answer(_fits_again(first[each.key], each)),
        ]
        for each in readings
    ]
    header = [*_HEADER, "Halving confirmed", "Distance", "with PS cut to"]
    header += ["FPCS / cut PS", "Fit confirmed"]
    caption = "The readings that ran again, on the fresh seeds alone."
    return Table(name, caption, header, [[*_PAPER_ROW, *[None] * 5], *rows])


def _cut_ratio(reading: Reading, length: int) -> float:
    return reading.figures[length]["ebest", FPCS] / reading.figures[length]["ebest", PS]


def _shorter_runs(readings: list[Reading]) -> Table:
    columns = [(metric, length) for metric in ("ebest", "gbest") for length in readings[0].figures]
    header = ["Name", "Ceiling", *(f"{METRICS[metric]} at {n:,}" for metric, n in columns)]
    rows = [
        [*_name(each), *(each.figures[length][metric, PS] for metric, length in columns)]
        for each in readings
    ]
    caption = (
        f"PS after fewer generations. The paper has Ebest {PUBLISHED['ebest', PS]:.3f} and Gbest "
        f"{PUBLISHED['gbest', PS]:,.0f}."
    )
    return Table("shorter PS runs", caption, header, rows)


def _scatter(readings: list[Reading], confirmed: list[Reading]) -> Figure:
    def errors(chosen: list[Reading]) -> np.ndarray:
        full = [reading.figures[max(reading.figures)] for reading in chosen]
        return np.array([[figures["ebest", each] for figures in full] for each in (PS, FPCS)])

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes, points = figure.subplots(), errors(readings)
        ends = np.array([points.min() / 1.3, points.max() * 1.3])
        axes.loglog(ends, ends, color="0.3", linewidth=0.8, label="FPCS equals PS")
        axes.plot(ends, ends / 2, "--", color="0.3", linewidth=0.8, label="FPCS halves the error")
        axes.plot(*points, "o", color=COLORS[0], markersize=3.5, alpha=0.55, label="a reading")
        for among, fill, label in ((readings, "none", "ours"), (confirmed, "full", "ours, again")):
            ours = errors([reading for reading in among if reading.key == OURS])
            axes.plot(*ours, "D", color=COLORS[6], fillstyle=fill, label=label)
        paper = PUBLISHED["ebest", PS], PUBLISHED["ebest", FPCS]
        axes.plot(*paper, "s", color=COLORS[1], markeredgecolor="white", label="published")
        axes.set_xlabel("Ebest under PS, % (log scale)")
        axes.set_ylabel("Ebest under FPCS, % (log scale)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        axes.legend()

    caption = "Ebest on f1 under every reading, at equal lengths, and under ours on fresh seeds."
    return Figure("readings", caption, draw, (WIDTH, 4.2))
