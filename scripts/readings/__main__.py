"""Does any fair reading of the paper let FPCS halve the error on f1?

Runs the grid of experiments/readings.toml, then the promising readings again on fresh seeds, and
reports on all of it. Finished runs are not computed again.
"""

import argparse
from pathlib import Path

from jaxga.reports import write_page
from jaxga.studies import load_study, run_study
from scripts.readings import report, rules


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.readings", description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for the runs and the report")
    out = parser.parse_args().out

    grid = load_study(rules.GRID)
    results = run_study(grid, out / "screen", progress=True)
    screened = rules.readings_of(results)
    again = rules.confirmation(grid, rules.promising(screened))
    confirmed = rules.readings_of(run_study(again, out / "confirmation", progress=True))
    print(write_page(report.page(results, screened, confirmed), out))


if __name__ == "__main__":
    main()
