"""A small study whose one GA most tests share, and ways to look at folders."""

from pathlib import Path

# Written by release 0.1.0, and never to be regenerated: later releases must open it as it is.
FORMAT_1 = Path(__file__).parent / "format1"
# Left by that release too, when it was killed at generation 17 of 40. "whole" is its unbroken twin.
KILLED_1 = Path(__file__).parent / "killed1"
# Written when format 2 was new, and never to be regenerated either.
FORMAT_2 = Path(__file__).parent / "format2"
SETTINGS = {
    "seeds": 5,
    "generations": 60,
    "problem": {"name": "f4"},
    "ga": {"population": 11, "crossovers": [1, 2, 3], "couple_selection": [False, True]},
}
TOML = """\
# Six configurations of Branin's function
seeds = 5
generations = 60

[problem]
name = "f4"

[ga]
population = 11
crossovers = [1, 2, 3]
couple_selection = [false, true]
"""


def settings(ga=None, **top):
    return SETTINGS | top | {"ga": SETTINGS["ga"] | (ga or {})}


def contents(folder: Path):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def table(folder: Path):
    return (folder / "runs.csv").read_bytes()
