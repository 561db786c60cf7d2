"""One call for one answer."""

from jaxga.optimize.result import Result
from jaxga.optimize.search import maximize, minimize

__all__ = ["Result", "maximize", "minimize"]
