"""The tables of a study's report."""

import json
from collections.abc import Iterator, Mapping

from jaxga.reports.configurations import Configuration, ProblemRuns, setting_text
from jaxga.reports.contrasts import Contrast
from jaxga.reports.summary import OTHER_MEASURES, Record
from jaxga.reports.table import Numeral, Strong, Table, format_number
from jaxga.reports.text import shorten
from jaxga.stats import Estimate

LONGEST_FACT = 300

_HEADINGS = {"ert": "Expected running time", "success": "Success rate"}


def final_values(problem: ProblemRuns, records: list[Record]) -> Table:
    lost = [name for name in ("failed", "infeasible") if any(record[name] for record in records)]
    caption = f"Best value at the end of a run on {problem.name}, with 95% bootstrap intervals."
    if lost:
        caption += f" {' and '.join(lost).capitalize()} runs are counted, but not averaged."
    best = problem.ranked()[0]
    shown = []
    for configuration, record in zip(problem.configurations, records, strict=True):
        cells = {name: Numeral(format_number(record[name], 6)) for name in ("best", "worst")}
        is_best = len(records) > 1 and configuration.merit == best.merit and best.solved.any()
        shown.append(record | cells | ({"mean": Strong(record["mean"])} if is_best else {}))
    if any(isinstance(record["mean"], Strong) for record in shown):
        caption += " The best configuration's mean is in bold."
    columns = ["runs", *lost, "mean", "median", "best", "worst"]
    return _by_configuration(problem, "final values", caption, columns, shown)


def success(problem: ProblemRuns, records: list[Record]) -> Table:
    relation = "at most" if problem.sign > 0 else "at least"
    goals = [Numeral(format_number(r["goal"], 10)) if "goal" in r else None for r in records]
    columns = ["success", "ert"]
    if len(set(goals)) == 1 and goals[0]:
        threshold = goals[0].text
    else:
        threshold = "the goal"
        columns.insert(0, "goal")
    caption = (
        f"Runs on {problem.name} that reached a value of {relation} {threshold}, and the "
        "evaluations spent per success, with 95% intervals."
    )
    shown = [record | {"goal": goal} for record, goal in zip(records, goals, strict=True)]
    return _by_configuration(problem, "success", caption, columns, shown)


def other_measures(problem: ProblemRuns, records: list[Record]) -> Table:
    def is_known(cell: Estimate | None) -> bool:
        return cell is not None and cell.value == cell.value

    columns = [name for name in OTHER_MEASURES if any(is_known(r.get(name)) for r in records)]
    caption = (
        f"Means on {problem.name}, with 95% bootstrap intervals. "
        "Gbest is the generation of the last improvement."
    )
    if "ebest" in columns:
        caption += (
            " Ebest and Epop are the errors of the best individual and of the last population, "
            "in percent of the optimum's fitness."
        )
    return _by_configuration(problem, "other measures", caption, columns, records)


def setting_tests(problem: ProblemRuns, contrasts: list[Contrast], axis: str) -> Table:
    """The tests along one axis, out of all of the problem's tests of one setting."""
    own = [contrast for contrast in contrasts if contrast.changed == axis]
    caption = (
        f"Changing {axis} from {setting_text(own[0].reference.settings[axis])} on {problem.name}. "
        f"Holm's correction covers the problem's {_tests(len(contrasts))} of one setting."
    )
    return _test_table(problem, f"tests {axis}", caption, own)


def best_tests(problem: ProblemRuns, contrasts: list[Contrast]) -> Table:
    caption = (
        f"Each configuration against the best on {problem.name} "
        f"({problem.label(contrasts[0].reference)}). The data picked the best, so Holm's "
        "correction covers every pair of configurations."
    )
    return _test_table(problem, "against best", caption, contrasts)


def facts(name: str, caption: str, content: Mapping[str, object]) -> Table:
    """Nested settings as a list of dotted names and values."""
    return Table(name, caption, ["Name", "Value"], list(_flatten(content, "")))


def _flatten(content: Mapping[str, object], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in content.items():
        if isinstance(value, list) and value and all(isinstance(x, Mapping) for x in value):
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield f"{prefix}{key}", shorten(text, LONGEST_FACT)


def _by_configuration(
    problem: ProblemRuns, name: str, caption: str, columns: list[str], records: list[Record]
) -> Table:
    header = [*problem.axes, *(_HEADINGS.get(column, column.capitalize()) for column in columns)]
    rows = [
        [*_setting_cells(problem, configuration), *(record.get(column) for column in columns)]
        for configuration, record in zip(problem.configurations, records, strict=True)
    ]
    return Table(f"{problem.name} {name}", caption, header, rows)


def _test_table(problem: ProblemRuns, name: str, caption: str, contrasts: list[Contrast]) -> Table:
    mixed = not all(contrast.outcome["paired"] for contrast in contrasts)
    header = [*problem.axes, "Verdict", "Difference of means", "Effect", "Holm p", "Seeds needed"]
    # Only where a setting of the reference does not apply to the subject can the row not imply it.
    ambiguous = len({contrast.subject for contrast in contrasts}) < len(contrasts)
    rows = []
    for contrast in contrasts:
        outcome = contrast.outcome
        verdict, seeds = outcome["verdict"], outcome["seeds_needed"]
        rows.append(
            [
                *_setting_cells(problem, contrast.subject),
                verdict if verdict == "unclear" else Strong(verdict),
                outcome["difference"],
                Numeral(f"{round(outcome['effect'], 2) + 0.0:.2f}"),
                Numeral(format_number(outcome["p_holm"], 2) if outcome["p_holm"] < 1 else "1"),
                seeds,
                *[outcome["paired"]] * mixed,
                *[problem.label(contrast.reference)] * ambiguous,
            ]
        )
    header += ["Paired"] * mixed + ["Against"] * ambiguous
    return Table(f"{problem.name} {name}", caption, header, rows)


def _setting_cells(problem: ProblemRuns, configuration: Configuration) -> list[str]:
    return [setting_text(configuration.settings[axis]) for axis in problem.axes]


def _tests(count: int) -> str:
    return "one test" if count == 1 else f"{count:,} tests"
