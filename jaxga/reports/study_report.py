"""The report on a study: a section per problem, then the method and the set-up."""

import os
from collections.abc import Mapping
from pathlib import Path

from jaxga.reports import study_figures as figures
from jaxga.reports import study_tables as tables
from jaxga.reports.configurations import Histories, ProblemRuns, group_runs
from jaxga.reports.contrasts import ALPHA, Contrast, against_best, winner
from jaxga.reports.fronts import front_section
from jaxga.reports.indicators import ReferencePoints
from jaxga.reports.page import Block, Section, write_page
from jaxga.reports.summary import Figures, choose_goals, measure
from jaxga.reports.sweeps import Results, as_study
from jaxga.reports.table import Strong, Table, Verdict, format_number
from jaxga.stats.intervals import RESAMPLES
from jaxga.studies import StudyResults, load_results

METHOD = (
    "Brackets hold 95% confidence intervals. Those of means, medians and expected running times "
    f"come from {RESAMPLES:,} bootstrap resamples, and are too narrow when there are few runs or "
    "the values are very skewed. Those of success rates are exact. One run gives no interval.",
    "The leader has the smallest share of failed or infeasible runs, and then the best mean. It "
    "is the winner only if the tests find every other configuration worse, and it had no more "
    "evaluations than they, to within a tenth.",
    "The expected running time is the evaluations spent before reaching the goal, by all runs, "
    "divided by the runs that reached it. It is an upper bound where a run improved further "
    "between two records of its history.",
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
    folder: str | os.PathLike[str],
    *,
    goals: Mapping[str, float] | None = None,
    results: Results | None = None,
    reference_points: ReferencePoints | None = None,
) -> Path:
    """Write report.html, tables/ and figures/ into a study's folder, and return the page's path.

    No code from the folder is run. `goals` and `reference_points` are as in `summarize`. With the
    `results` of a sweep or a study, those are reported on, and the folder may be new.
    """
    study = load_results(folder) if results is None else as_study(results)
    return write_page(study_page(study, goals, reference_points), folder)


def study_page(
    results: StudyResults,
    goals: Mapping[str, float] | None = None,
    reference_points: ReferencePoints | None = None,
) -> Section:
    problems = group_runs(results, reference_points)
    histories, chosen = Histories(results), choose_goals(problems, goals)
    records = {problem: measure(problem, histories, chosen) for problem in problems}
    finals = {problem: against_best(problem) for problem in problems}
    set_up = [
        tables.facts("study", "The study, with its defaults filled in.", results.study),
        tables.facts("environment", "What the runs were computed with.", results.environment),
    ]
    return Section(
        results.name,
        [
            _overview(finals),
            *(_problem_section(p, records[p], finals[p], histories) for p in problems),
            Section("Method", METHOD),
            Section("Set-up", set_up),
        ],
    )


def _overview(finals: dict[ProblemRuns, list[Contrast]]) -> Table:
    rows = [
        [
            problem.name,
            Verdict(_outcome(problem, contrasts)),
            len(problem.configurations),
            sum(len(each.runs) for each in problem.configurations),
        ]
        for problem, contrasts in finals.items()
    ]
    caption = "The winner on each problem, where the tests find every other configuration worse."
    if any(problem.yardstick for problem in finals):
        caption += " Fronts are compared by their hypervolume."
    return Table("overview", caption, ["Problem", "Winner", "Configurations", "Runs"], rows)


def _outcome(problem: ProblemRuns, finals: list[Contrast]) -> object:
    if not any(each.solved.any() for each in problem.configurations):
        return "none found a solution"
    if not finals:
        return "nothing to compare"
    if best := winner(finals):
        return Strong(problem.label(best))
    if rivals := sum(each.outcome["verdict"] != "worse" for each in finals):
        return f"none: {rivals + 1:,} configurations are in contention"
    return "none: the leader had more evaluations"


def _problem_section(
    problem: ProblemRuns, records: list[Figures], finals: list[Contrast], histories: Histories
) -> Section:
    if problem.yardstick is not None:
        return front_section(problem, problem.yardstick, histories)
    results: list[Block] = [tables.final_values(problem, records, winner(finals))]
    if any(configuration.solved.any() for configuration in problem.configurations):
        results += [figures.distributions(problem), tables.other_measures(problem, records)]
    if any("goal" in record for record in records):
        results.append(tables.success(problem, records))
    blocks: list[Block] = [_describe(problem), Section("Results", results)]
    blocks.append(Section("Progress", _curves(problem, histories)))
    if tests := tables.all_tests(problem, finals):
        blocks.append(Section("Tests", tests))
    return Section(problem.name, blocks)


def _curves(problem: ProblemRuns, histories: Histories) -> list[Block]:
    if not histories.has_curves:
        return ["There are no curves, as the sweep was run without history=True."]
    curves: list[Block] = [figures.diversity(problem, histories)]
    if any(configuration.solved.any() for configuration in problem.configurations):
        curves.insert(0, figures.convergence(problem, histories))
    return curves


def _describe(problem: ProblemRuns) -> str:
    info = problem.info
    better = "Lower" if problem.sign > 0 else "Higher"
    optimum = "not known" if info.optimum is None else format_number(info.optimum, 10)
    return f"Dimension {info.dimension:,}. {better} values are better. The optimum is {optimum}."
