"""Compare a replication's means with those of an independent implementation in scalar C.

reference.csv has that program's mean and standard deviation of Ebest, Epop and Gbest for each
function, selection and k, over 100 runs from each of E1 to E4.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from scipy import stats

from jaxga.paper.design import EXPERIMENTS
from jaxga.paper.report import is_replication
from jaxga.stats import holm
from jaxga.studies import load_results

REFERENCE = Path(__file__).with_suffix(".csv")
SETTINGS = ["problem", "couple_selection", "crossovers"]
METRICS = ["ebest", "epop", "gbest"]
ALPHA = 0.05


def compare(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each reference cell that `runs` covers, with a t-test of ours against it."""
    values = runs.melt(SETTINGS, METRICS, "metric")
    ours = values.groupby([*SETTINGS, "metric"])["value"].agg(ours="mean", our_sd="std", n="size")
    cells = pd.read_csv(REFERENCE).join(ours, on=[*SETTINGS, "metric"], how="inner")
    # Variances are pooled, as either side alone may have seen none of a cell's rare failures.
    columns = ["ours", "our_sd", "n", "mean", "sd", "runs"]
    t, p_value = stats.ttest_ind_from_stats(*cells[columns].to_numpy(float).T)
    return cells.assign(t=t, p_value=p_value, p_holm=holm(p_value))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.reference", description=__doc__)
    parser.add_argument("folder", type=Path, help="the output folder of jaxga replicate")
    folder = parser.parse_args().folder
    try:
        runs = load_results(folder).runs
    except ValueError as error:
        parser.error(str(error))
    if not is_replication(folder) or set(runs["experiment"]) != set(EXPERIMENTS):
        parser.error(f"{folder} must hold the paper's study, with all of E1 to E4")

    cells = compare(runs)
    shown = ["metric", *SETTINGS, "mean", "ours", "t", "p_value", "p_holm"]
    furthest = cells.nsmallest(5, "p_value")[shown].rename(columns={"mean": "reference"})
    differing = (cells["p_holm"] < ALPHA).sum()
    print(
        f"{len(cells)} cells. {(cells['p_value'] < ALPHA).sum()} have p < {ALPHA}, where chance "
        f"gives {ALPHA * len(cells):.0f}; {differing} after Holm's correction.\n"
        f"t has mean {cells['t'].mean():.2f} and standard deviation {cells['t'].std():.2f}. "
        f"The furthest cells:\n\n{furthest.to_string(index=False, float_format='{:.4g}'.format)}"
    )
    sys.exit(1 if differing else 0)


if __name__ == "__main__":
    main()
