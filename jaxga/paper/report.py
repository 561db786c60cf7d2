"""The report on a replication: the paper's claims, tables and figures against our runs."""

import math
import os
from pathlib import Path

from jaxga.paper import claims, itime, labels
from jaxga.paper.design import GENERATIONS, SERIES, is_paper_study
from jaxga.paper.figures import figure
from jaxga.paper.findings import Finding, Findings
from jaxga.paper.means import RESAMPLES
from jaxga.paper.prediction import STUDIES, VERDICTS
from jaxga.reports import Section, Table, write_page
from jaxga.reports.page import Block
from jaxga.reports.study_tables import facts
from jaxga.reports.table import Numeral, Strong
from jaxga.studies import StudyResults, load_results
from jaxga.studies.manifest import read_manifest

__all__ = ["is_replication", "write_report"]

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
    results = load_results(folder)
    return write_page(page(results, Findings(results.runs, itime.load(Path(folder)))), folder)


def page(results: StudyResults, findings: Findings) -> Section:
    judgements = claims.judge(findings)
    sections = {
        "Table 2 and Figure 2": [labels.TABLE_2],
        "FPCS by experiment": labels.BY_EXPERIMENT,
        "PS against FPCS": labels.PS_AGAINST_FPCS,
    }
    environment = facts("environment", "What the runs were computed with.", results.environment)
    return Section(
        "Replication of MCPC and FPCS",
        [
            Section("Summary", _summary(results, findings, judgements)),
            Section("The claims", [*RULE, _checks_table(judgements)]),
            *(
                Section(title, blocks)
                for title, sources in sections.items()
                if (blocks := [_source(name, findings) for name in sources if findings.of(name)])
            ),
            Section("Method", [*METHOD, environment]),
        ],
    )


def _summary(
    results: StudyResults, findings: Findings, judgements: list[claims.Judgement]
) -> list[Block]:
    samples = findings.samples
    lengths = ", ".join(f"{name} ({GENERATIONS[name]:,})" for name in samples.experiments)
    scope = (
        f"This report rests on {len(results.runs):,} runs: {samples.series:,} series on "
        f"{', '.join(samples.functions)}, in the experiments (generations) {lengths}."
    )
    verdicts = [(n, each.claim, Strong(each.verdict)) for n, each in enumerate(judgements, 1)]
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
            Strong(outcome.verdict) if outcome.verdict == claims.CONTRADICTED else outcome.verdict,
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


def _source(source: str, findings: Findings) -> Section:
    found = findings.of(source)
    rows = [
        [name, k, Numeral(str(each.published)), Numeral(labels.ours(each)), *_judged(each)]
        for name, curve in labels.curves(source, found).items()
        for k, each in curve.items()
    ]
    header = ["", "k", "Published", "Ours"]
    if findings.verdicts([source]):
        header += [f"95% of studies of {SERIES}", "p", "Could be"]
    title = labels.title(source)
    table = Table(source, f"{source}. {title}.", header, rows)
    return Section(f"{source}: {title}", [figure(source, found), table])


def _judged(finding: Finding) -> list[object]:
    if not finding.prediction:
        return []
    low, high, p_value = finding.prediction
    least = VERDICTS["unlikely"]
    return [
        Numeral(" to ".join(map(finding.published.format, (low, high)))),
        Numeral(f"<{least}" if p_value < least else f"{p_value:.3f}"),
        Strong("no") if finding.verdict == "no" else finding.verdict,
    ]
