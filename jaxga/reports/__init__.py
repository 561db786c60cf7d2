"""Tables, tests and figures from a study's results."""

from jaxga.reports.figure import Figure
from jaxga.reports.page import Section, write_page
from jaxga.reports.table import Table

__all__ = ["Figure", "Section", "Table", "write_page"]
