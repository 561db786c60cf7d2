"""Studies: many runs described in a file, computed into a folder that survives a crash."""

from jaxga.studies.manifest import ProblemInfo
from jaxga.studies.results import StudyResults, load_results
from jaxga.studies.runner import run_study
from jaxga.studies.study import Study, load_study

__all__ = ["ProblemInfo", "Study", "StudyResults", "load_results", "load_study", "run_study"]
