"""Run a study: compute what its folder lacks, batch by batch."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

from jaxga import checks
from jaxga.batch import memory
from jaxga.batch.arrays import take
from jaxga.batch.driver import Batch, Pace, drive, spans_like
from jaxga.batch.progress import Progress
from jaxga.studies import processes, schedule
from jaxga.studies.groups import Group
from jaxga.studies.lanes import side_by_side
from jaxga.studies.ledger import Ledger, open_ledger
from jaxga.studies.pieces import RUN, Piece, prefixed, section
from jaxga.studies.results import StudyResults
from jaxga.studies.solutions import with_solutions
from jaxga.studies.study import Study

# The peak while the tables are assembled, for each run, recorded generation and variable.
BYTES_PER_RUN = 1000
BYTES_PER_RECORD = 160
BYTES_PER_VARIABLE = 48

Report = Callable[[int, int], None]


def run_study(
    study: Study,
    out: str | os.PathLike[str],
    progress: bool = False,
    *,
    checkpoint_seconds: float = 5.0,
) -> StudyResults:
    """Compute the runs of `study` that the folder `out` lacks, and write its runs.csv.

    After any interruption the same call goes on from the last checkpoint, and gives the same
    results. With `jax.distributed`, every process makes this call and gets the results, and only
    the first one uses the folder.

    Args:
        study: From `load_study`, or `Study` of a dict.
        out: A new folder, or one that holds some of this study.
        progress: Show a bar with the time left, if standard error is a terminal.
        checkpoint_seconds: The time between checkpoints.
    """
    if not isinstance(study, Study):
        raise TypeError(f"study must come from load_study(path) or Study(dict), got {study!r}")
    interval = checks.real_number("checkpoint_seconds", checkpoint_seconds, 0)
    with processes.sharing_errors():
        workers = [_Worker(study, group) for group in study._groups]
        _require_memory(study, workers)
    applicant = study._applicant()
    with ThreadPoolExecutor(1) as compiler, open_ledger(Path(out), applicant, interval) as ledger:
        rows = applicant.manifest.runs()
        left = schedule.without(schedule.distinct({n: rows[n] for n in RUN}), ledger.finished)
        resumed = ledger.begun(left)
        queue = [*resumed, schedule.without(left, resumed)]
        workers = [each for each in workers if len(each.own(left)["seed"])]
        finished = study.size - len(left["seed"])
        total = sum(int(each.work(piece).sum()) for each in workers for piece in queue)
        shown = progress and processes.is_first()
        with Progress(total, shown, text=f"{finished:,} of {study.size:,} runs") as bar:

            def report(work: int, runs: int) -> None:
                nonlocal finished
                finished += runs
                bar.add(work, f"{finished:,} of {study.size:,} runs")

            for index, worker in enumerate(workers):
                # Compiling leaves cores idle, so the next group compiles while this one runs.
                following = filter(_may_overlap, workers[index + 1 : index + 2])
                ahead = [compiler.submit(each.compile) for each in following]
                worker.compute(queue, ledger, report)
                wait(ahead)  # any error comes back when that group runs
        return dataclasses.replace(ledger.close(), computed=len(left["seed"]))


class _Chunk(NamedTuple):
    """A batch after some more `work`, in generations. It has `results` once it has ended."""

    checkpoint: Piece
    work: int
    results: Piece | None


class _Worker:
    """Takes the runs of one group to their last generation."""

    def __init__(self, study: Study, group: Group) -> None:
        self.group = group
        with jax.enable_x64(group.double):
            self.engine = group.engine()
        self._study = study
        self._pace = Pace()
        # The cores of one CPU device need not keep in step, so each takes batches of its own.
        self._lanes = self.engine.width // self.engine.tile if jax.device_count() == 1 else 1
        self._width = self.engine.width // self._lanes

    def own(self, runs: Piece) -> Piece:
        return take(runs, np.isin(runs["settings"], list(self.group.members)))

    def work(self, runs: Piece) -> np.ndarray:
        """The generations that each of this group's `runs` is expected to take from here."""
        runs = self.own(runs)
        return np.maximum(self._horizons(runs) - runs.get("reached", 0), 0)

    def compile(self) -> None:
        columns = self.group.columns(np.array([next(iter(self.group.members))]))
        with jax.enable_x64(self.group.double):
            self.engine.compile(columns, spans_like(range(self._study._settings["history"] + 1)))

    def compute(self, queue: list[Piece], ledger: Ledger, report: Report) -> None:
        """`report` is told the work done and the runs finished, after each chunk."""
        sources, files = self._study._sources, self.group.files
        with (
            jax.enable_x64(self.group.double),
            sources.importing(files),
            ledger.recording(lambda: sources.digests(files)),
        ):
            self.compile()
            jobs = (
                self._chunks(batch) for runs in queue for batch in self._batches(self.own(runs))
            )
            with contextlib.closing(side_by_side(jobs, self._lanes)) as chunks:
                for lane, (checkpoint, work, results) in chunks:
                    if results is None:
                        ledger.note_running(lane, checkpoint)
                    else:
                        ledger.note_finished(lane, results, checkpoint)
                    report(work, 0 if results is None else len(results["seed"]))

    def _batches(self, runs: Piece) -> Iterator[Piece]:
        """Each has runs with the same marks. The shortest come last, so the lanes end together."""
        # Side by side, runs without couple selection let whole tiles skip that stage.
        couples = self.group.columns(runs["settings"]).get("couple_selection")
        if couples is not None:
            runs = take(runs, np.argsort(couples, kind="stable"))
        lengths = np.stack([runs["generations"], self._horizons(runs)], 1)
        for length in np.unique(lengths, axis=0)[::-1]:
            yield from schedule.batches(take(runs, (lengths == length).all(1)), self._width)

    def _horizons(self, runs: Piece) -> np.ndarray:
        pairs = zip(runs["settings"].tolist(), runs["generations"].tolist(), strict=True)
        return np.fromiter(map(self._study._horizons.get, pairs), np.int64)

    def _chunks(self, piece: Piece) -> Iterator[_Chunk]:
        runs = {name: piece[name] for name in RUN}
        count, columns = len(runs["seed"]), self.group.columns(runs["settings"])
        generations, horizon = int(runs["generations"][0]), int(self._horizons(runs)[0])
        marks = schedule.recorded_generations(
            generations, self._study._settings["history"], horizon
        )
        if "reached" in piece:
            reached, records = int(piece["reached"][0]), schedule.records_passed(piece, marks)
            first = Batch(section(piece, "state"), columns, reached, (records,))
        else:
            first = Batch(self.engine.start(runs["seed"], columns), columns)
        done = min(first.reached, horizon)
        for batch in drive(self.engine, first, generations, marks, self._pace):
            history = prefixed(batch.history, "history")
            reached_by_each = {"reached": np.full(count, batch.reached)}
            checkpoint = runs | reached_by_each | history | prefixed(batch.states, "state")
            results = None
            if batch.reached == generations and batch.recorded == len(marks):
                results = runs | history | prefixed(self._summary(batch), "result")
            before, done = done, min(batch.reached, horizon)
            yield _Chunk(checkpoint, count * (done - before), results)

    def _summary(self, batch: Batch) -> Piece:
        summary = self.engine.summarize(batch.states, batch.columns)
        return with_solutions(self.group.algorithm.problem.space, summary, self._width)

    def bytes_kept(self) -> int:
        """For the solutions of one finished run."""
        algorithm = self.group.algorithm
        variables = max(problem.dimension for problem in self._study._problems.values())
        one = variables * BYTES_PER_VARIABLE + 2 * self.bytes_of_genome()
        return one * (algorithm.population if algorithm.problem.value_shape else 1)

    def bytes_of_genome(self) -> int:
        space = self.group.algorithm.problem.space
        return space.length * (1 if space.kind == "bits" else 8)


def _may_overlap(worker: _Worker) -> bool:
    # In a cluster, a second thread's calls would not line up between the processes. And a user's
    # functions can import from beside them only while it is their group's turn.
    return processes.is_alone() and not worker.group.runs_users_code


def _require_memory(study: Study, workers: list[_Worker]) -> None:
    records = study._settings["history"] + 1
    kept = BYTES_PER_RUN + records * BYTES_PER_RECORD + max(each.bytes_kept() for each in workers)
    working = max(
        each.engine.width * each.group.algorithm.population * (2 * each.bytes_of_genome() + 100)
        for each in workers
    )
    memory.require(
        study.size * kept + working,
        f"a study of {study.size:,} runs",
        "lower seeds, history or population, or split the study",
    )
