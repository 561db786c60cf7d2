"""The tables of a study's report."""

import json
from collections.abc import Iterator, Mapping

from jaxga.reports.configurations import Configuration, ProblemRuns
from jaxga.reports.contrasts import Contrast, one_setting_changed, outspends
from jaxga.reports.precision import column
from jaxga.reports.summary import OTHER_MEASURES, Figures
from jaxga.reports.table import Numeral, Strong, Table, Verdict, format_number
from jaxga.reports.text import shorten
from jaxga.stats import Estimate

LONGEST_FACT = 300
LEAST_P = 0.001

_HEADINGS = {"ert": "Expected running time", "success": "Success rate"}
# These have no interval, and take their precision from an estimate's.
_EXTREMES = {"best": "median", "worst": "mean"}


def final_values(
    problem: ProblemRuns, records: list[Figures], winner: Configuration | None = None
) -> Table:
    lost = [name for name in ("failed", "infeasible") if any(record[name] for record in records)]
    quantity = problem.quantity[0].upper() + problem.quantity[1:]
    caption = f"{quantity} at the end of a run on {problem.name}, with 95% bootstrap intervals."
    if lost:
        caption += f" {' and '.join(lost).capitalize()} runs are counted, but not averaged."
    if winner:
        caption += " The winner's mean is in bold."
    columns = ["runs", *lost, "mean", "median", *_EXTREMES]
    if unequal_budgets(problem):
        caption += " The evaluations, given as a mean per run, are not equal."
        columns.insert(1, "evaluations")
    shown = [
        record | {"evaluations": round(each.runs["evaluations"].mean())}
        for each, record in zip(problem.configurations, _rounded(records, columns), strict=True)
    ]
    if winner:
        record = shown[problem.configurations.index(winner)]
        record["mean"] = Strong(record["mean"])
    return _by_configuration(problem, "final values", caption, columns, shown)


def unequal_budgets(problem: ProblemRuns) -> bool:
    limited = [each for each in problem.configurations if each.budget is not None]
    least = min(limited, key=lambda each: each.budget or 0, default=None)
    return least is not None and any(outspends(each, least) for each in problem.configurations)


def success(problem: ProblemRuns, records: list[Figures]) -> Table:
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
    rounded = _rounded(records, columns)
    shown = [record | {"goal": goal} for record, goal in zip(rounded, goals, strict=True)]
    return _by_configuration(problem, "success", caption, columns, shown)


def other_measures(problem: ProblemRuns, records: list[Figures]) -> Table:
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
    return _by_configuration(
        problem, "other measures", caption, columns, _rounded(records, columns)
    )


def all_tests(problem: ProblemRuns, finals: list[Contrast]) -> list[Table]:
    contrasts = one_setting_changed(problem)
    changed = {contrast.changed for contrast in contrasts}
    shown = [setting_tests(problem, contrasts, a) for a in problem.axes if a in changed]
    # With one pair, the test against the best would repeat the one above.
    if len(problem.configurations) > (2 if contrasts else 1):
        shown.append(best_tests(problem, finals))
    return shown


def setting_tests(problem: ProblemRuns, contrasts: list[Contrast], axis: str) -> Table:
    """The tests along one axis, out of all of the problem's tests of one setting."""
    own = [contrast for contrast in contrasts if contrast.changed == axis]
    caption = (
        f"Changing {axis} from {problem.text(own[0].reference, axis)} on {problem.name}. "
        f"Holm's correction covers the problem's {_tests(len(contrasts))} of one setting."
    )
    return _test_table(problem, f"tests {axis}", caption, own)


def best_tests(problem: ProblemRuns, contrasts: list[Contrast]) -> Table:
    caption = (
        f"Each configuration against the one with the best mean on {problem.name} "
        f"({problem.label(contrasts[0].reference)}). The data picked that one, so Holm's "
        "correction covers every pair of configurations."
    )
    return _test_table(problem, "against best", caption, contrasts)


def p_value_cell(p_value: float) -> Numeral:
    return Numeral(f"<{LEAST_P}" if p_value < LEAST_P else f"{p_value:.3f}")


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


def _rounded(records: list[Figures], names: list[str]) -> list[Figures]:
    """The records, with one precision in each of the named columns that holds estimates."""
    rounded = [dict(record) for record in records]
    for name in names:
        cells = [record.get(name) for record in records]
        if name in _EXTREMES or any(isinstance(cell, Estimate) for cell in cells):
            like = [record[_EXTREMES[name]] for record in records] if name in _EXTREMES else None
            for record, cell in zip(rounded, column(cells, like), strict=True):
                record[name] = cell
    return rounded


def _by_configuration(
    problem: ProblemRuns, name: str, caption: str, columns: list[str], records: list[Figures]
) -> Table:
    header = [*problem.axes, *(_HEADINGS.get(key, key.capitalize()) for key in columns)]
    rows = [
        [*_setting_cells(problem, configuration), *map(record.get, columns)]
        for configuration, record in zip(problem.configurations, records, strict=True)
    ]
    return Table(f"{problem.name} {name}", caption, header, rows)


def _test_table(problem: ProblemRuns, name: str, caption: str, contrasts: list[Contrast]) -> Table:
    mixed = not all(contrast.outcome["paired"] for contrast in contrasts)
    header = [*problem.axes, "Verdict", "Difference of means", "Effect", "Holm p", "Seeds needed"]
    # Only where a setting of the reference does not apply to the subject can the row not imply it.
    ambiguous = len({contrast.subject for contrast in contrasts}) < len(contrasts)
    rows = []
    differences = column([contrast.outcome["difference"] for contrast in contrasts])
    for contrast, difference in zip(contrasts, differences, strict=True):
        outcome = contrast.outcome
        verdict, seeds = outcome["verdict"], outcome["seeds_needed"]
        rows.append(
            [
                *_setting_cells(problem, contrast.subject),
                Verdict(verdict if verdict == "unclear" else Strong(verdict)),
                difference,
                Numeral(f"{round(outcome['effect'], 2) + 0.0:.2f}"),
                p_value_cell(outcome["p_holm"]),
                seeds,
                *[outcome["paired"]] * mixed,
                *[problem.label(contrast.reference)] * ambiguous,
            ]
        )
    header += ["Paired"] * mixed + ["Against"] * ambiguous
    return Table(f"{problem.name} {name}", caption, header, rows)


def _setting_cells(problem: ProblemRuns, configuration: Configuration) -> list[str]:
    return [problem.text(configuration, axis) for axis in problem.axes]


def _tests(count: int) -> str:
    return "one test" if count == 1 else f"{count:,} tests"
