"""The words for the paper's tables and figures, shared by the terminal and the report."""

import math

from jaxga.paper import published
from jaxga.paper.design import SELECTIONS
from jaxga.paper.findings import Finding
from jaxga.paper.published import ALL, METRICS, Cell

TABLE_2 = "Table 2"
BY_EXPERIMENT = tuple(f"Figure {number}" for number in range(3, 9))
PS_AGAINST_FPCS = tuple(f"Figure {number}" for number in range(9, 16))
SOURCES = (TABLE_2, *BY_EXPERIMENT, *PS_AGAINST_FPCS)


def title(source: str) -> str:
    cell = next(iter(published.by_source()[source]))
    if source == TABLE_2:
        return "Ebest under FPCS"
    if cell.metric == "itime":
        return "Itime, the % of time that FPCS adds on f1; it depends on the machine"
    subject = f"{METRICS[cell.metric]} on {cell.problem}"
    return f"{subject}, PS against FPCS" if cell.experiment == ALL else f"{subject} under FPCS"


def curves(source: str, findings: dict[Cell, Finding]) -> dict[str, dict[int, Finding]]:
    """A source's findings by function, experiment or selection, and then by k."""
    grouped: dict[str, dict[int, Finding]] = {}
    for cell, finding in findings.items():
        if source in PS_AGAINST_FPCS:
            name = SELECTIONS[cell.couple_selection]
        else:
            name = cell.problem if source == TABLE_2 else cell.experiment
        grouped.setdefault(name, {})[cell.crossovers] = finding
    return grouped


def ours(finding: Finding) -> str:
    """Our figure and its interval, to the paper's decimals."""
    value, low, high = map(finding.published.format, finding.ours)
    return value if math.isnan(finding.ours.low) else f"{value} [{low}, {high}]"
