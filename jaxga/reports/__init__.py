"""Tables, tests and figures from a study's results."""

from jaxga.reports.contrasts import compare_configurations
from jaxga.reports.figure import Figure
from jaxga.reports.iohanalyzer import export_iohanalyzer
from jaxga.reports.page import Section, write_page
from jaxga.reports.study_report import write_report
from jaxga.reports.summary import summarize
from jaxga.reports.table import Table

__all__ = [
    "Figure",
    "Section",
    "Table",
    "compare_configurations",
    "export_iohanalyzer",
    "summarize",
    "write_page",
    "write_report",
]
