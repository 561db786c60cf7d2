"""Studies: many runs described in a file, computed into a folder that survives a crash."""

from jaxga.studies.results import ProblemInfo, StudyResults, load_results

__all__ = ["ProblemInfo", "StudyResults", "load_results"]
