"""The paper's tables beside ours, as plain text."""

import textwrap

from jaxga.paper import labels
from jaxga.paper.design import CROSSOVERS, EXPERIMENTS, SERIES
from jaxga.paper.findings import Finding, Findings

MARKS = {"unlikely": "?", "no": "!"}
WIDTH = 88
CURVES_ABREAST = 2


def tables(findings: Findings, precision: str) -> str:
    samples = findings.samples
    sources = [labels.TABLE_2, *labels.PS_AGAINST_FPCS]
    if tuple(samples.experiments) != EXPERIMENTS:
        sources[1:1] = labels.BY_EXPERIMENT  # the only figures left to compare like with like
    opening = (
        f"{samples.series:,} series of {', '.join(samples.experiments)}, in {precision} precision. "
        "Ours are means with 95% intervals; Ebest and Epop are in percent."
    )
    blocks = [_table(source, findings) for source in sources if findings.of(source)]
    closing = [*findings.caveats(), *_disagreements(sources, findings)]
    return "\n\n".join([textwrap.fill(opening, WIDTH), *blocks, "\n".join(map(_wrap, closing))])


def _table(source: str, findings: Findings) -> str:
    curves = list(labels.curves(source, findings.of(source)).items())
    blocks = []
    for start in range(0, len(curves), CURVES_ABREAST):
        columns = [["k", *map(str, CROSSOVERS)]]
        for name, curve in curves[start : start + CURVES_ABREAST]:
            found = [curve[k] for k in CROSSOVERS]
            columns.append([f"{name} paper  ", *map(_marked, found)])
            columns.append([f"{name} ours", *map(labels.ours, found)])
        padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
        blocks.append("\n".join("  ".join(row) for row in zip(*padded, strict=True)))
    return f"{source}: {labels.title(source)}\n" + "\n\n".join(blocks)


def _marked(finding: Finding) -> str:
    return f"{finding.published} {MARKS.get(finding.verdict or '', ' ')}"


def _disagreements(sources: list[str], findings: Findings) -> list[str]:
    counts = findings.verdicts(sources)
    if not counts:
        return []
    lines = [
        f"Could a study of {SERIES} series of this algorithm have given the published figure? "
        f"Yes for {counts['yes']} of {counts.total()}, unlikely for {counts['unlikely']} "
        f"({MARKS['unlikely']}, p < 0.05) and no for {counts['no']} ({MARKS['no']}, p < 0.001)."
    ]
    if counts["no"]:
        lines.append("We disagree with the paper on:")
    for source in sources:
        places = [
            f"{name} at k = {', '.join(ks)}" if len(ks) < len(curve) else f"{name} at every k"
            for name, curve in labels.curves(source, findings.of(source)).items()
            if (ks := [str(k) for k, finding in curve.items() if finding.verdict == "no"])
        ]
        if places:
            lines.append(f"  {source} ({labels.title(source)}): {'; '.join(places)}")
    return lines


def _wrap(line: str) -> str:
    return textwrap.fill(line, WIDTH, subsequent_indent="    " if line.startswith(" ") else "")
