"""The report on a study: a section per problem, then the method and the set-up."""

import os
from collections.abc import Mapping
from pathlib import Path

from jaxga.reports import study_figures as figures
from jaxga.reports import study_tables as tables
from jaxga.reports.configurations import Histories, ProblemRuns, group_runs
from jaxga.reports.contrasts import ALPHA, against_best, one_setting_changed
from jaxga.reports.page import Block, Section, write_page
from jaxga.reports.summary import Record, choose_goals, measure
from jaxga.reports.table import Table, format_number
from jaxga.stats.intervals import RESAMPLES
from jaxga.studies import StudyResults, load_results

METHOD = (
    "Brackets hold 95% confidence intervals. Those of means, medians and expected running times "
    f"come from {RESAMPLES:,} bootstrap resamples, and are too narrow when there are few runs or "
    "the values are very skewed. Those of success rates are exact. One run gives no interval.",
    "The best configuration has the smallest share of failed or infeasible runs, and then the "
    "best mean. The expected running time is the evaluations spent before reaching the goal, "
    "by all runs, divided by the runs that reached it. It is an upper bound where a run improved "
    "further between two records of its history.",
    "Runs that share a seed share random numbers, so they are compared seed by seed, with "
    "Wilcoxon's signed-rank test. Configurations with no seed in common get the Mann-Whitney "
    "test. A failed or infeasible run loses to every other. The effect is the rank-biserial "
    "correlation: 1 if the row's configuration wins wherever the two differ, -1 if it loses. The "
    "difference of means is the row's less the other's. Its interval is not corrected for the "
    "other tests, and a few extreme runs can turn it against the verdict, which goes by rank.",
    f"A verdict is better or worse where Holm's p is below {ALPHA}. Unclear does not mean equal. "
    "Seeds needed is the number that would show the observed difference of means four times in "
    "five, after the correction, if it were the true one and differences were normal.",
)


def write_report(
    folder: str | os.PathLike[str], *, goals: Mapping[str, float] | None = None
) -> Path:
    """Write report.html, tables/ and figures/ into a study's folder, and return the page's path.

    No code from the folder is run. `goals` is as in `summarize`.
    """
    return write_page(study_page(load_results(folder), goals), folder)


def study_page(results: StudyResults, goals: Mapping[str, float] | None = None) -> Section:
    problems = group_runs(results)
    histories, chosen = Histories(results), choose_goals(problems, goals)
    records = {problem: measure(problem, histories, chosen) for problem in problems}
    set_up = [
        tables.facts("study", "The study, with its defaults filled in.", results.study),
        tables.facts("environment", "What the runs were computed with.", results.environment),
    ]
    return Section(
        results.name,
        [
            _overview(records),
            *(_problem_section(problem, records[problem], histories) for problem in problems),
            Section("Method", METHOD),
            Section("Set-up", set_up),
        ],
    )


def _overview(records: dict[ProblemRuns, list[Record]]) -> Table:
    rows = []
    for problem, own in records.items():
        best = problem.ranked()[0]
        label = problem.label(best) if best.solved.any() else "none found a solution"
        mean = own[problem.configurations.index(best)]["mean"]
        rows.append([problem.name, label, mean, len(own), sum(record["runs"] for record in own)])
    caption = "The best configuration on each problem. The tests say whether its lead is real."
    header = ["Problem", "Best configuration", "Mean best value", "Configurations", "Runs"]
    return Table("overview", caption, header, rows)


def _problem_section(problem: ProblemRuns, records: list[Record], histories: Histories) -> Section:
    results: list[Block] = [tables.final_values(problem, records)]
    curves = [figures.diversity(problem, histories)]
    if any(configuration.solved.any() for configuration in problem.configurations):
        results += [figures.distributions(problem), tables.other_measures(problem, records)]
        curves.insert(0, figures.convergence(problem, histories))
    if any("goal" in record for record in records):
        results.append(tables.success(problem, records))
    blocks: list[Block] = [_describe(problem), Section("Results", results)]
    blocks.append(Section("Progress", curves))
    if tests := _tests(problem):
        blocks.append(Section("Tests", tests))
    return Section(problem.name, blocks)


def _describe(problem: ProblemRuns) -> str:
    info = problem.info
    better = "Lower" if problem.sign > 0 else "Higher"
    optimum = "not known" if info.optimum is None else format_number(info.optimum, 10)
    return f"Dimension {info.dimension:,}. {better} values are better. The optimum is {optimum}."


def _tests(problem: ProblemRuns) -> list[Table]:
    contrasts = one_setting_changed(problem)
    changed = {contrast.changed for contrast in contrasts}
    shown = [tables.setting_tests(problem, contrasts, a) for a in problem.axes if a in changed]
    # With one pair, the test against the best would repeat the one above.
    if len(problem.configurations) > (2 if contrasts else 1):
        shown.append(tables.best_tests(problem, against_best(problem)))
    return shown
