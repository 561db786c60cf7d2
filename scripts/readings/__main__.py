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

    def again(readings: list[rules.Reading], folder: str) -> list[rules.Reading]:
        study = rules.confirmation(grid, rules.promising(readings))
        return rules.readings_of(run_study(study, out / folder, progress=True))

    confirmed = again(screened, "confirmation")
    rescaled = rules.on_own_scale(again(rules.on_own_scale(screened), "own-scale"))
    print(write_page(report.page(results, screened, confirmed, rescaled), out))


if __name__ == "__main__":
    main()
