"""The report on a replication: the paper's claims, tables and figures against our runs."""

import math
import os
import statistics
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from jaxga.paper import claims, itime, labels
from jaxga.paper.design import FPCS, GENERATIONS, PS, SERIES, is_paper_study
from jaxga.paper.figures import figure
from jaxga.paper.findings import Finding, Findings
from jaxga.paper.means import RESAMPLES
from jaxga.paper.prediction import STUDIES, VERDICTS
from jaxga.reports import Section, Table, write_page
from jaxga.reports.page import PAGE, Block, Link
from jaxga.reports.study_tables import facts, p_value_cell
from jaxga.reports.table import Numeral, Strong, Verdict
from jaxga.studies import load_results
from jaxga.studies.manifest import read_manifest

__all__ = ["is_replication", "write_report"]

HEADLINE = "Figure 9"
READINGS = "readings"
PAPER = (
    "The paper is Esquivel, Leiva and Gallard's “Multiple crossover per couple and fitness "
    "proportional couple selection in genetic algorithms”. Each couple is crossed k times. Under "
    "PS the couples mate as proportional selection drew them; under FPCS they are drawn again, in "
    "proportion to the difference between the mates' fitness."
)
METRICS = (
    "Ebest is the error of a run's best individual and Epop that of its last population, both in "
    "percent of the optimum's fitness. Gbest is the generation of the last improvement."
)
RULE = (
    "A claim is split into checks, each a bound on one quantity. A check is supported if the whole "
    f"{claims.CONFIDENCE:.0%} interval is within the bound, and contradicted if all of it is "
    "outside. One contradicted check contradicts the claim, and all must be supported to support "
    "it. Anything else is inconclusive.",
    "Quantities are means over all k and E1 to E4 unless they say otherwise. The intervals are "
    f"percentiles of {RESAMPLES:,} resamples of whole series. A check takes at least {SERIES} "
    f"series, or {claims.SERIES_TO_RANK_F5} if it compares Ebest on f5, as failures are rare.",
)
METHOD = (
    "Ours is the mean over our series, with a 95% bootstrap interval. Table 2 and Figures 9 to 15 "
    "average E1 to E4, whose seeds are independent.",
    f"To ask whether a study of {SERIES} series could have given a published value, {STUDIES:,} "
    f"such studies are drawn from our runs, with {SERIES} runs from each experiment that the value "
    "averages. Pólya's urn makes the draws, which allows for the sampling error of our own runs. "
    "Ebest on f5 gets half an extra run that misses the hole, as our runs may hold none. The "
    "published value stands for anything that rounds to it.",
    f"The answer is yes if its two-sided p is at least {VERDICTS['yes']}, no if it is below "
    f"{VERDICTS['unlikely']}, and unlikely between. By chance alone about one value in twenty is "
    f"unlikely. With only {SERIES} series of our own, about one in a hundred is a false no.",
    "Itime is the time that FPCS adds, in percent. PS and FPCS run the same number of generations "
    f"in turn, without compilation, and ours is the median of {itime.ROUNDS} rounds. It describes "
    "this implementation on this machine, so no published time is judged against it.",
)


def is_replication(folder: str | os.PathLike[str]) -> bool:
    """Whether a study's folder holds the paper's study, or a selection from it."""
    return is_paper_study(read_manifest(Path(folder)).study)


def write_report(folder: str | os.PathLike[str]) -> Path:
    """Write report.html, tables/ and figures/ into the folder, and return the page's path."""
    if not is_replication(folder):
        raise ValueError(f"{folder} is not the paper's study; use jaxga.reports.write_report")
    results, folder = load_results(folder), Path(folder)
    findings = Findings(results.runs, itime.load(folder))
    readings = (folder / READINGS / PAGE).exists()
    return write_page(page(findings, claims.judge(findings), results.environment, readings), folder)


def page(
    findings: Findings,
    judgements: list[claims.Judgement],
    environment: Mapping[str, object],
    readings: bool = False,
) -> Section:
    """`readings` says whether the page of the study of readings lies beside this one."""
    sections = {
        "FPCS by experiment": labels.BY_EXPERIMENT,
        "PS against FPCS": labels.PS_AGAINST_FPCS,
    }
    table_2 = findings.of(labels.TABLE_2)
    set_up = facts("environment", "What the runs were computed with.", environment)
    return Section(
        "Replication of MCPC and FPCS",
        [
            *_opening(findings, judgements),
            _readings(readings),
            Section("Summary", _summary(findings, judgements)),
            Section("The claims", [*RULE, _checks_table(judgements)]),
            Section("Table 2", [figure(labels.TABLE_2, table_2), _table(labels.TABLE_2, findings)]),
            *(
                Section(title, blocks)
                for title, sources in sections.items()
                if (blocks := [_source(name, findings) for name in sources if findings.of(name)])
            ),
            Section("Method", [*METHOD, set_up]),
        ],
    )


def _opening(findings: Findings, judgements: list[claims.Judgement]) -> list[Block]:
    """The conclusion and the headline figure."""
    counts = Counter(each.verdict for each in judgements)
    words = (claims.SUPPORTED, claims.CONTRADICTED, claims.INCONCLUSIVE)
    tally = "Of the paper's eight claims, our runs leave {} {}, {} {} and {} {}.".format(
        *(part for word in words for part in (counts[word], word))
    )
    if not (found := findings.of(HEADLINE)):
        return [f"{tally} Its headline is about f1, which was not run."]

    def error(selection: bool) -> list[float]:
        chosen = [each for cell, each in found.items() if cell.couple_selection == selection]
        pairs = [(each.ours.value, each.published.value) for each in chosen]
        return [statistics.fmean(values) for values in zip(*pairs, strict=True)]

    (fpcs, paper_fpcs), (ps, paper_ps) = error(FPCS), error(PS)
    ours = f"{fpcs / ps:.2f} times the error of" if ps else "no smaller an error than"
    conclusion = (
        f"The paper's headline, that couple selection halves the error, is "
        f"{judgements[0].verdict}. On f1 we find that fitness proportional couple selection "
        f"(FPCS) has {ours} plain selection (PS), where the paper has "
        f"{paper_fpcs / paper_ps:.2f}. {tally}"
    )
    return [conclusion, figure(HEADLINE, found)]


def _readings(beside: bool) -> Block:
    question = "Does another reading of what the paper leaves open change that?"
    if beside:
        return Link(f"{question} See the study of readings.", f"{READINGS}/{PAGE}")
    return (
        f"{question} In a checkout of jaxga, the study of readings is in "
        f"experiments/replication/{READINGS}/{PAGE}."
    )


def _summary(findings: Findings, judgements: list[claims.Judgement]) -> list[Block]:
    samples = findings.samples
    lengths = ", ".join(f"{name} ({GENERATIONS[name]:,})" for name in samples.experiments)
    scope = (
        f"This report rests on {samples.runs:,} runs: {samples.series:,} series on "
        f"{', '.join(samples.functions)}, in the experiments (generations) {lengths}."
    )
    verdicts = [
        (number, each.claim, Verdict(Strong(each.verdict)))
        for number, each in enumerate(judgements, 1)
    ]
    blocks: list[Block] = [
        PAPER,
        f"{METRICS} {scope}",
        Table("claims", "The paper's claims.", ["", "Claim", "Verdict"], verdicts),
        *findings.caveats(),
    ]
    if total := findings.verdicts(labels.SOURCES):
        rows = [
            (source, labels.title(source), *(counts[word] for word in VERDICTS))
            for source in labels.SOURCES
            if (counts := findings.verdicts([source]))
        ]
        rows.append(("All", "Each value counted once", *(total[word] for word in VERDICTS)))
        caption = f"Could a study of {SERIES} series have given the published values?"
        header = ["Source", "Values", *(word.capitalize() for word in VERDICTS)]
        blocks.append(Table("agreement", caption, header, rows))
    return blocks


def _checks_table(judgements: list[claims.Judgement]) -> Table:
    rows = [
        (
            number,
            outcome.check.quantity,
            _bound(outcome.check),
            outcome.paper,
            outcome.ours or "too few runs",
            _verdict(outcome.verdict, claims.CONTRADICTED),
        )
        for number, judgement in enumerate(judgements, 1)
        for outcome in judgement.outcomes
    ]
    caption = (
        "The checks. Paper is the same quantity from the published values, where they give it."
    )
    return Table(
        "checks", caption, ["Claim", "Quantity", "Bound", "Paper", "Ours", "Verdict"], rows
    )


def _bound(check: claims.Check) -> str:
    if math.isinf(check.low):
        return f"at most {check.high:g}"
    return (
        f"at least {check.low:g}" if math.isinf(check.high) else f"{check.low:g} to {check.high:g}"
    )


def _verdict(word: str | None, stressed: str) -> Verdict:
    return Verdict(Strong(word) if word == stressed else word)


def _source(source: str, findings: Findings) -> Section:
    drawn = (
        "The figure opens this page." if source == HEADLINE else figure(source, findings.of(source))
    )
    return Section(f"{source}. {labels.title(source)}", [drawn, _table(source, findings)])


def _table(source: str, findings: Findings) -> Table:
    found = findings.of(source)
    rows = [
        [name, k, Numeral(str(each.published)), Numeral(labels.ours(each)), *_judged(each)]
        for name, curve in labels.curves(source, found).items()
        for k, each in curve.items()
    ]
    header = ["", "k", "Published", "Ours"]
    if findings.verdicts([source]):
        header += [f"95% of studies of {SERIES}", "p", "Could be"]
    return Table(source, f"{source}. {labels.title(source)}.", header, rows)


def _judged(finding: Finding) -> list[object]:
    if not finding.prediction:
        return []
    low, high, p_value = finding.prediction
    return [
        Numeral(" to ".join(map(finding.published.format, (low, high)))),
        p_value_cell(p_value),
        _verdict(finding.verdict, "no"),
    ]
