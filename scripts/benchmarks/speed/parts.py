"""What the benchmark measures. Each part gives Markdown tables."""

import compileall
import itertools
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..peers import speed as peers
from . import contenders
from .contenders import CORES, CROSSOVERS, Job
from .timing import Entry, take_turns, timed

ROOT = Path(__file__).parents[3]
_UNCACHED = {name: text for name, text in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}
PYTHON_PEERS = {"DEAP": peers.deap, "PyGAD": peers.pygad, "pymoo": peers.pymoo}


@dataclass
class Benchmark:
    c_program: Path
    rounds: int
    runs: int
    only: str
    earlier: str | None = None
    """A folder with an earlier jaxga to compare with."""
    races: dict[str, list[Entry]] = field(default_factory=dict)

    def yardstick(self) -> str:
        runs, few = self.runs, max(self.runs // 2, CORES)
        double = partial(contenders.sweep, double=True)
        own = contenders.without_sweep
        return self._race(
            "Many runs of f1",
            _entry("Scalar C", partial(contenders.scalar_c, self.c_program), "f1", runs, 2500),
            *self._and_earlier(_entry("jaxga `sweep`", contenders.sweep, "f1", runs, 2500)),
            _entry("jaxga `sweep`, double precision", double, "f1", runs, 2500),
            _entry("jaxga `sweep`, user's objective", contenders.sweep, "own f1", runs, 2500),
            _entry("jaxga, user's `vmap`", own, "f1", runs, 2500),
            _entry("jaxga, user's `shard_map`", own, "f1", runs, 2500, CORES),
            _entry("evosax", peers.evosax, "f1", few, 250, CORES),
            _entry("Plain JAX", peers.plain_jax, "f1", few, 250, CORES),
        )

    def single(self) -> str:
        return self._against_python("One run of f1", "f1", ours=100_000, theirs=300)

    def large(self) -> str:
        return self._against_python("One run of OneMax", "onemax", ours=500, theirs=8)

    def replicate(self) -> str:
        cells = [
            (function, fpcs, k, generations, 20)
            for generations in (5000, 4000, 3000, 2500)
            for function in range(1, 7)
            for fpcs in (0, 1)
            for k in CROSSOVERS
        ]

        with tempfile.TemporaryDirectory() as folder:
            first = _replicate(folder, f"{folder}/first")
            in_c = timed(partial(contenders.run_c, self.c_program, cells))
            again = _replicate(folder, f"{folder}/again")
        times = {"Scalar C": in_c, "`jaxga replicate`": first, "The same, from its cache": again}
        rows = [(name, f"{time:.1f}", f"{in_c / time:.2f}") for name, time in times.items()]
        return _table(["The whole paper", "Seconds", "Speed against C"], rows)

    def readme(self) -> str:
        example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
        packages = {"jaxga": str(ROOT)} | ({"jaxga, earlier": self.earlier} if self.earlier else {})
        for package in packages.values():  # as an installed one is
            compileall.compile_dir(Path(package, "jaxga"), quiet=1)
        turns = [
            [_until_output(example, at) for at in packages.values()] for _ in range(self.rounds)
        ]
        seconds = [statistics.median(column) for column in zip(*turns, strict=True)]
        rows = [
            (name, f"{time:.1f}", f"{time / seconds[-1]:.2f}")
            for name, time in zip(packages, seconds, strict=True)
        ]
        return _table(["The README's example", "Seconds to its result", "Share"], rows)

    def growth(self) -> str:
        base = {"runs": 96 * CORES, "generations": 100, "population": 100, "bits": 100}
        rows = [self._growth(name, base) for name in ("runs", "generations")]
        small = base | {"generations": 20}
        rows += [self._growth(name, small, 4) for name in ("population", "bits")]
        return _table(["Ten times the", "From", "Costs, at each tenfold step"], rows)

    def _growth(self, name: str, base: dict[str, int], count: int = 3) -> tuple[str, int, str]:
        entries = []
        for step in range(count):
            size = base | {name: base[name] * 10**step}
            if name in ("population", "bits") and step > 1:  # by now a run fills a tile
                size["runs"] = 2 * CORES * 10 ** (count - 1 - step)
            job = partial(contenders.sized, size["runs"], **_shape(size))
            entries.append(Entry(f"{size[name]:,} {name}", job, size["runs"], size["generations"]))
        take_turns(entries, min(self.rounds, 3))
        per_run = [
            statistics.median(each.seconds) / (1 if name == "runs" else each.runs)
            for each in entries
        ]
        return name, base[name], ", ".join(f"{b / a:.1f}" for a, b in itertools.pairwise(per_run))

    def million(self) -> str:
        entry = _entry("a million runs", contenders.sweep, "f1", 1_000_002, 10)
        take_turns([entry], rounds=0)
        return (
            f"A million runs of f1 for 10 generations take {entry.first_call:.0f} s, "
            f"and {entry.peak_bytes / 1e6:,.0f} MB at the peak."
        )

    def _and_earlier(self, entry: Entry) -> list[Entry]:
        if self.earlier is None:
            return [entry]
        return [
            entry,
            replace(entry, name=f"{entry.name}, earlier", package=self.earlier, seconds=[]),
        ]

    def _against_python(self, title: str, work: str, ours: int, theirs: int) -> str:
        return self._race(
            title,
            *self._and_earlier(_entry("jaxga", contenders.single_run, work, 1, ours)),
            *(
                Entry(name, partial(peer, work, 1), 1, theirs, less_start=True)
                for name, peer in PYTHON_PEERS.items()
            ),
        )

    def _race(self, title: str, *candidates: Entry) -> str:
        entries = self.races[title] = [
            each for each in candidates if re.search(self.only, each.name)
        ]
        take_turns(entries, self.rounds)
        rows = [
            (
                entry.name,
                _figure(entry.microseconds),
                f"±{entry.spread:.0%}",
                _figure(entries[0].microseconds / entry.microseconds),
                "" if entry.less_start or entry.name == "Scalar C" else f"{entry.compilation:.1f}",
                "" if entry.name == "Scalar C" else f"{entry.peak_bytes / 1e6:,.0f}",
            )
            for entry in entries
        ]
        return _table([title, "µs", "Spread", "Speed", "Compiling, s", "Peak MB"], rows)


def _entry(
    name: str,
    contender: Callable[..., Job],
    work: str,
    runs: int,
    generations: int,
    devices: int = 1,
) -> Entry:
    return Entry(name, partial(contender, work, runs), runs, generations, devices)


def _shape(size: dict[str, int]) -> dict[str, int]:
    return {name: size[name] for name in ("population", "bits")}


def _replicate(cache: str, out: str) -> float:
    command = [sys.executable, "-m", "jaxga", "replicate", "--out", out]
    environment = _UNCACHED | {"XDG_CACHE_HOME": cache}
    return timed(partial(subprocess.check_output, command, env=environment))


def _until_output(program: str, package: str) -> float:
    command = [sys.executable, "-u", "-c", program]
    with subprocess.Popen(command, cwd=package, env=_UNCACHED, stdout=subprocess.PIPE) as python:
        assert python.stdout is not None
        seconds = timed(python.stdout.readline)
        python.communicate()
    if python.returncode:
        raise subprocess.CalledProcessError(python.returncode, command)
    return seconds


def _figure(number: float) -> str:
    """Three significant digits."""
    return f"{float(f'{number:.3g}'):,.10g}"


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
