"""Run a study: compute what its folder lacks, batch by batch."""

import dataclasses
import os
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import jax
import numpy as np

from jaxga import checks
from jaxga.batch import memory
from jaxga.batch.engine import Engine
from jaxga.studies import processes, schedule
from jaxga.studies.groups import Group
from jaxga.studies.ledger import Ledger, open_ledger
from jaxga.studies.pieces import RUN, Piece, prefixed, section, take
from jaxga.studies.progress import Progress
from jaxga.studies.results import StudyResults
from jaxga.studies.solutions import flat_solutions
from jaxga.studies.study import Study

# The peak while the tables are assembled, for each run, recorded generation and variable.
BYTES_PER_RUN = 1000
BYTES_PER_RECORD = 160
BYTES_PER_VARIABLE = 48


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
        engines = [_engine(group) for group in study._groups]
        _require_memory(study, engines)
    applicant = study._applicant()
    with ThreadPoolExecutor(1) as compiler, open_ledger(Path(out), applicant, interval) as ledger:
        rows = applicant.manifest.runs()
        runs = schedule.distinct({name: rows[name] for name in RUN})
        left = schedule.without(runs, ledger.finished)
        resumed = ledger.begun(left)
        total, to_do = (int(each["generations"].sum()) for each in (runs, left))
        reached = total - to_do + sum(int(piece["reached"].sum()) for piece in resumed)
        shown = progress and processes.is_first()
        with Progress(study.size, study.size - len(left["seed"]), total, reached, shown) as bar:
            queue = [*resumed, schedule.without(left, resumed)]
            workers = [
                _Worker(study, group, engine, ledger, bar)
                for group, engine in zip(study._groups, engines, strict=True)
                if np.isin(list(group.members), left["settings"]).any()
            ]
            for index, worker in enumerate(workers):
                # Compiling leaves cores idle, so the next group compiles while this one runs.
                # In a cluster, a second thread's calls would not line up between the processes.
                following = workers[index + 1 : index + 2] if processes.is_alone() else []
                compiling = [compiler.submit(e.compile) for e in following if not e._group.files]
                worker.compute(queue)
                wait(compiling)  # any error comes back when that group runs
        return dataclasses.replace(ledger.close(), computed=len(left["seed"]))


def _engine(group: Group) -> Engine:
    with jax.enable_x64(group.double):
        return Engine(group.algorithm, group.params)


def _require_memory(study: Study, engines: list[Engine]) -> None:
    variables = max(problem.dimension for problem in study._problems.values())
    genome = max(engine.algorithm.problem.space.length for engine in engines)
    records = study._settings["history"] + 1
    kept = BYTES_PER_RUN + records * BYTES_PER_RECORD + variables * BYTES_PER_VARIABLE + 2 * genome
    working = max(
        engine.width
        * engine.algorithm.population
        * (2 * engine.algorithm.problem.space.length + 100)
        for engine in engines
    )
    memory.require(
        study.size * kept + working,
        f"a study of {study.size:,} runs",
        "lower seeds, history or population, or split the study",
    )


class _Worker:
    """Takes the runs of one group to their last generation."""

    def __init__(
        self, study: Study, group: Group, engine: Engine, ledger: Ledger, progress: Progress
    ) -> None:
        self._group = group
        self._engine = engine
        self._records = study._settings["history"]
        self._study = study
        self._ledger = ledger
        self._progress = progress
        self._stride = 1

    def compile(self) -> None:
        """Take a run through no generations, in the shapes that `compute` uses."""
        columns = self._group.columns(np.array(list(self._group.members)[:1]))
        with jax.enable_x64(self._group.double):
            states = self._engine.start(np.zeros(1, int), columns)
            self._engine.advance(states, columns, np.zeros(self._records + 1, int))

    def compute(self, queue: list[Piece]) -> None:
        sources, files = self._study._sources, self._group.files
        with (
            jax.enable_x64(self._group.double),
            sources.importing(files),
            self._ledger.recording(lambda: sources.digests(files)),
        ):
            for runs in queue:
                self._compute(runs)

    def _compute(self, runs: Piece) -> None:
        runs = take(runs, np.isin(runs["settings"], list(self._group.members)))
        # Side by side, runs without couple selection let whole tiles skip that stage.
        couples = self._group.columns(runs["settings"]).get("couple_selection")
        if couples is not None:
            runs = take(runs, np.argsort(couples, kind="stable"))
        generations = runs["generations"]
        for length in np.unique(generations).tolist():
            for batch in schedule.batches(take(runs, generations == length), self._engine.width):
                self._finish(batch, length)

    def _finish(self, batch: Piece, generations: int) -> None:
        runs = {name: batch[name] for name in RUN}
        count, columns = len(runs["seed"]), self._group.columns(runs["settings"])
        marks = schedule.recorded_generations(generations, self._records)
        reached = int(batch["reached"][0]) if "reached" in batch else 0
        states = section(batch, "state") or self._engine.start(runs["seed"], columns)
        history, all_stopped = schedule.records_near(batch, marks), False
        while True:
            stride = processes.first_number(self._stride)
            until = generations if all_stopped else min(reached + stride, generations)
            began = time.monotonic()
            spans = np.diff(np.clip(marks, reached, until), prepend=reached)
            states, records = self._engine.advance(states, columns, spans)
            advanced = max(int(records["generation"].max()) - reached, 0)
            self._stride = schedule.next_stride(stride, advanced, time.monotonic() - began)
            # Marks past `until` are placeholders, which a later call overwrites.
            history = {
                name: np.where(marks >= reached, new, history.get(name, new))
                for name, new in records.items()
            }
            self._progress.add(generations=count * (until - reached))
            reached, all_stopped = until, reached + advanced < until
            progress = {"reached": np.full(count, reached), **prefixed(history, "history")}
            checkpoint = runs | progress | prefixed(states, "state")
            if reached == generations:
                break
            self._ledger.note_running(checkpoint)
        results = self._engine.summarize(states, columns)
        space, width = self._group.algorithm.problem.space, self._engine.width
        results["best_solution"] = flat_solutions(space, results["best_genome"], width)
        self._ledger.note_finished(
            runs | prefixed(results, "result") | prefixed(history, "history"), checkpoint
        )
        self._progress.add(runs=count)
