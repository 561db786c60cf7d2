"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from jaxga import __version__

MOST_DEVICES = 1024
MOST_PROCESSES = 100_000


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="jaxga",
        description="Genetic algorithms in JAX: run studies and report on them.",
        epilog="Repeat an interrupted command, and it goes on from its last checkpoint.",
        # An abbreviation that works today would break when an option is added.
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"jaxga {__version__}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False
        )
        added.add_argument("--traceback", action="store_true", help="show where an error arose")
        return added

    replicate = command("replicate", "run the paper's experiments and compare with its figures")
    replicate.add_argument(
        "--functions", type=_names, metavar="f1,f5", help="some of f1 to f6 (default: all)"
    )
    replicate.add_argument(
        "--experiments", type=_names, metavar="E1,E2", help="some of E1 to E4 (default: all)"
    )
    replicate.add_argument(
        "--series",
        type=_whole(1),
        default=20,
        metavar="N",
        help="runs of each configuration in each experiment (default: 20, as in the paper)",
    )
    replicate.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="output folder (default: one under ./results, named after the selection)",
    )
    _add_process_options(replicate)

    run = command("run", "run a study file, and any objective that it names")
    run.add_argument("study", type=Path, metavar="STUDY.toml", help="the study file")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="output folder")
    run.add_argument(
        "--checkpoint-seconds",
        type=_whole(0),
        default=5,
        metavar="N",
        help="time between checkpoints (default: 5)",
    )
    _add_process_options(run)

    report = command("report", "write the report, tables and figures of a finished study")
    report.add_argument("folder", type=Path, metavar="DIR", help="a study's output folder")
    report.add_argument(
        "--iohanalyzer", type=Path, metavar="OUT", help="also export the runs for IOHanalyzer"
    )
    return root


def _add_process_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--devices",
        type=_whole(1, MOST_DEVICES),
        metavar="N",
        help="CPU devices in this process (every core is used without it)",
    )
    cluster = command.add_argument_group(
        "several processes",
        "Start the same command once for each process. Under Slurm's srun, leave these out.",
    )
    cluster.add_argument(
        "--coordinator", type=_address, metavar="HOST:PORT", help="where process 0 listens"
    )
    cluster.add_argument(
        "--num-processes", type=_whole(1, MOST_PROCESSES), metavar="N", help="how many there are"
    )
    cluster.add_argument(
        "--process-id", type=_whole(0, MOST_PROCESSES), metavar="I", help="this one, from 0"
    )


def _names(text: str) -> list[str]:
    names = text.replace(",", " ").split()
    if not names:
        raise argparse.ArgumentTypeError("needs at least one name")
    return names


def _whole(low: int, high: int | None = None) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\d{1,18}", text) or not low <= int(text) <= (high or int(text)):
            allowed = f"from {low} to {high:,}" if high else f"of at least {low}"
            raise argparse.ArgumentTypeError(f"must be a whole number {allowed}, not {text!r}")
        return int(text)

    return parse


def _address(text: str) -> str:
    parts = re.fullmatch(r"\S+:(\d{1,5})", text)
    if not parts or not 0 < int(parts[1]) < 2**16:
        raise argparse.ArgumentTypeError(f"must be like node1:8476, not {text!r}")
    return text
