"""What each command does. Results go to standard output, and all else to standard error."""

import shlex
from argparse import Namespace
from pathlib import Path

from jaxga.cli import process
from jaxga.cli.errors import say
from jaxga.cli.summary import failures, summary, unequal_budgets, work_done
from jaxga.studies import StudyResults, load_results, load_study, run_study
from jaxga.studies.admission import RUNS
from jaxga.studies.processes import is_first, sharing_errors


def replicate(options: Namespace) -> None:
    from jaxga import paper

    functions = sorted({name.lower() for name in options.functions or ()})
    experiments = sorted({name.upper() for name in options.experiments or ()})
    selection = [*functions, *experiments, f"{options.series}-series"]
    out = options.out or Path("results", "-".join(["replication", *selection]))
    chosen = {"functions": functions, "experiments": experiments}
    process.set_up(options)
    replication = paper.replicate(
        **{key: names for key, names in chosen.items() if names},
        series=options.series,
        out=out,
        progress=True,
    )
    if is_first():
        print(replication)
        _point_to(out, replication.results)


def run(options: Namespace) -> None:
    process.set_up(options)
    with sharing_errors():
        study = load_study(options.study)
    seconds = options.checkpoint_seconds
    results = run_study(study, options.out, progress=True, checkpoint_seconds=seconds)
    if is_first():
        print(summary(results))
        _point_to(options.out, results)
        if unequal := unequal_budgets(results):
            say(f"warning: {unequal}")
        if trouble := failures(results):
            if (results.runs["status"] == "failed").all():
                raise ValueError(trouble)
            say(f"warning: {trouble}")


def report(options: Namespace) -> None:
    from jaxga import reports
    from jaxga.paper import report as paper_report

    of_the_paper = paper_report.is_replication(options.folder)
    write_report = paper_report.write_report if of_the_paper else reports.write_report
    print(write_report(options.folder))
    if options.iohanalyzer:
        reports.export_iohanalyzer(load_results(options.folder), options.iohanalyzer)
        print(options.iohanalyzer)


def _point_to(out: Path, results: StudyResults) -> None:
    print(f"\n{work_done(results)}")
    print(f"Every run is in {out / RUNS}")
    print(f"For figures and tests: jaxga report {shlex.quote(str(out))}")


COMMANDS = {"replicate": replicate, "run": run, "report": report}
