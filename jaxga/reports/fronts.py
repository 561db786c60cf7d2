"""The report on a problem with several objectives."""

import dataclasses

from jaxga.reports import study_figures as figures
from jaxga.reports import study_tables as tables
from jaxga.reports.configurations import Histories, ProblemRuns
from jaxga.reports.contrasts import against_best, winner
from jaxga.reports.front_figure import fronts_figure
from jaxga.reports.indicators import HYPERVOLUME_SAMPLES, MOST_TARGETS, Yardstick
from jaxga.reports.page import Block, Section
from jaxga.reports.summary import measure


def front_section(problem: ProblemRuns, yardstick: Yardstick, histories: Histories) -> Section:
    blocks: list[Block] = [
        f"Dimension {problem.info.dimension:,}. The objectives' directions are "
        f"{', '.join(problem.info.direction)}."
    ]
    if len(yardstick.best):
        blocks.append(Section("Fronts", [fronts_figure(problem, yardstick)]))
    meanings = (_hypervolume_meaning(yardstick), _igd_plus_meaning(yardstick))
    for judged, meaning in zip(problem.by_each_measure(), meanings, strict=True):
        blocks.append(_indicator_section(judged, meaning, histories))
    if histories.has_curves:
        blocks.append(Section("Progress", [figures.diversity(problem, histories)]))
    return Section(problem.name, blocks)


def _indicator_section(problem: ProblemRuns, meaning: str, histories: Histories) -> Section:
    finals, name = against_best(problem), problem.quantity
    values = tables.final_values(problem, measure(problem, histories, {}), winner(finals))
    # Each table is also a file of its own, so each says what it measures.
    blocks = [
        dataclasses.replace(
            values, name=f"{problem.name} {name}", caption=f"{values.caption} {meaning}"
        ),
        *(
            dataclasses.replace(t, name=f"{t.name} {name}", caption=f"By {name}. {t.caption}")
            for t in tables.all_tests(problem, finals)
        ),
    ]
    return Section(name[0].upper() + name[1:], blocks)


def _hypervolume_meaning(yardstick: Yardstick) -> str:
    if not len(yardstick.best):
        return "No run has a front to measure."
    point = ", ".join(map(repr, yardstick.reference_point))
    text = f"It is the volume that a front dominates, up to the reference point ({point})."
    if not yardstick.exact:
        text += f" It is estimated from {HYPERVOLUME_SAMPLES:,} directions."
    return f"{text} Higher is better."


def _igd_plus_meaning(yardstick: Yardstick) -> str:
    size = len(yardstick.best)
    targets = f"{MOST_TARGETS:,} of the {size:,}" if size > MOST_TARGETS else f"the {size:,}"
    return (
        f"It is how far a front falls short, on average, of {targets} points that no run of this "
        "study dominates, in shares of their range in each objective. Lower is better."
    )
