"""One call for one answer."""

from jaxga.optimize.interface import maximize, minimize
from jaxga.optimize.result import Result
from jaxga.optimize.scipy_adapter import scipy_method

__all__ = ["Result", "maximize", "minimize", "scipy_method"]
