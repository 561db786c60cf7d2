"""Where do MCPC, FPCS and MCMP pay?

Runs experiments/when_they_pay.toml, then its gains again on fresh seeds, and writes every test and
the map of effect sizes. Finished runs are not computed again.
"""

import argparse
from pathlib import Path

import pandas as pd

from jaxga.studies import load_study, run_study
from scripts.payoff import figure, rules


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.payoff", description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for the runs, the tests and the map")
    out = parser.parse_args().out

    design = load_study(rules.DESIGN)
    first = rules.samples_of(run_study(design, out / "screen", progress=True))
    tests = rules.screen(first)
    fresh: rules.Samples = {}
    for number, part in enumerate(rules.confirmations(design, tests, first)):
        fresh |= rules.samples_of(run_study(part, out / f"fresh-{number}", progress=True))
    tests = rules.confirm(tests, fresh)

    flat(tests).to_csv(out / "tests.csv", index=False)
    (out / "when-they-pay.svg").write_bytes(figure.effect_map(tests).render("svg")["svg"])
    print(tests.value_counts(["verdict", "fresh_verdict"], dropna=False).to_string(), end="\n\n")
    print(flat(rules.finals(tests, first, fresh)).to_string(index=False))


def flat(tests: pd.DataFrame) -> pd.DataFrame:
    """The tests, with a plain column for each setting."""
    settings = [
        {"problem": cell.problem, "row": cell.row, **cell.change._asdict()}
        | {"reference_row": reference.row, "reference_scanning": reference.change.scanning}
        for cell, reference in zip(tests["cell"], tests["reference"], strict=True)
    ]
    return pd.DataFrame(settings).join(tests.drop(columns=["cell", "reference"]))


if __name__ == "__main__":
    main()
