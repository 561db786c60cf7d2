"""Measure jaxga beside scalar C and its peers, and print Markdown. Run nothing else meanwhile."""

import argparse
import contextlib
import platform
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

from .contenders import CORES, CROSSOVERS, build_c, check_out
from .parts import Benchmark

PARTS = ("yardstick", "single", "large", "replicate", "readme", "growth", "million")


def _processor() -> str:
    with contextlib.suppress(OSError, IndexError):
        facts = Path("/proc/cpuinfo").read_text()
        vectors = "AVX-512" if "avx512f" in facts else "AVX2" if "avx2" in facts else "no AVX2"
        name = re.findall(r"model name.*: (.*)", facts)[0]
        return f"{name}, with {vectors}"
    return platform.processor()


def main() -> None:
    batch = len(CROSSOVERS) * CORES
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="turns that each entry takes")
    parser.add_argument("--runs", type=int, default=32 * batch, help="runs in the yardstick")
    parser.add_argument("--only", default="", metavar="REGEX", help="race only these entries")
    parser.add_argument("--against", metavar="COMMIT", help="also time jaxga as it was then")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also draw the races")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}, not {', '.join(unknown)}")
    if min(options.rounds, options.runs) < 1:
        parser.error("--rounds and --runs must be at least 1")

    print(
        f"JAX {version('jax')}, Python {platform.python_version()}, {CORES} cores of {_processor()}"
    )
    with tempfile.TemporaryDirectory() as folder:
        runs = options.runs + -options.runs % batch
        earlier = options.against and check_out(options.against, Path(folder, "earlier"))
        benchmark = Benchmark(build_c(Path(folder)), options.rounds, runs, options.only, earlier)
        for part in options.parts or PARTS:
            print(f"\n{getattr(benchmark, part)()}", flush=True)
    if options.plot and benchmark.races:
        from . import plot  # late, as a worker's peak memory starts from this process's

        plot.save(benchmark.races, options.plot)


if __name__ == "__main__":
    main()
