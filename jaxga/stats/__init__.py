"""Statistics for runs of a randomised search. Each function takes one number per run."""

from jaxga.stats.comparisons import Comparison, compare, holm
from jaxga.stats.intervals import Estimate, expected_running_time, mean, median, success_rate
from jaxga.stats.power import seeds_needed

__all__ = [
    "Comparison",
    "Estimate",
    "compare",
    "expected_running_time",
    "holm",
    "mean",
    "median",
    "seeds_needed",
    "success_rate",
]
