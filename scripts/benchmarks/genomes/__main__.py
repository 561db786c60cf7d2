"""Measure permutations and floats beside pymoo and evosax, and print Markdown."""

import argparse
from pathlib import Path

from . import speed

PARTS = ("quality", "tours", "floats", "growth")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m scripts.benchmarks.genomes", description=__doc__
    )
    parser.add_argument(
        "folder", type=Path, help="has berlin52.tsp, kroA100.tsp, nug12.dat and tai20_5.txt"
    )
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seeds", type=int, default=20, help="for quality, from seed 1000 on")
    parser.add_argument("--evaluations", type=int, default=100_000, help="for quality")
    parser.add_argument("--no-peer", action="store_true", help="skip pymoo's 15 minutes in quality")
    parser.add_argument("--runs", type=int, default=48 * speed.CORES, help="runs that are timed")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each entry takes")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}, not {', '.join(unknown)}")
    if min(options.rounds, options.runs, options.seeds - 1) < 1:
        parser.error("--rounds and --runs must be at least 1, and --seeds at least 2")

    for part in options.parts or PARTS:
        if part == "quality":
            from . import quality  # late, as it imports JAX

            seeds = range(1000, 1000 + options.seeds)
            table = quality.table(options.folder, seeds, options.evaluations, not options.no_peer)
        elif part == "tours":
            table = speed.tours(options.folder / "berlin52.tsp", options.runs, options.rounds)
        else:
            table = getattr(speed, part)(options.runs, options.rounds)
        print(f"\n{table}", flush=True)


if __name__ == "__main__":
    main()
