"""A study's runs, grouped by problem and by configuration."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxga.reports.arguments import fixed_arguments
from jaxga.reports.indicators import ReferencePoints, Yardstick, checked_references
from jaxga.reports.table import MISSING, format_cell
from jaxga.reports.text import printable
from jaxga.studies import ProblemInfo, StudyResults


@dataclass(frozen=True, eq=False)
class Configuration:
    """The runs that differ only in their seed. `runs` keeps its row numbers as its index."""

    settings: dict[str, object]
    runs: pd.DataFrame
    sign: int

    @cached_property
    def values(self) -> np.ndarray:
        return self.runs["best_value"].to_numpy(np.float64)

    @cached_property
    def failed(self) -> np.ndarray:
        return (self.runs["status"] == "failed").to_numpy() | ~(self.sign * self.values < np.inf)

    @cached_property
    def infeasible(self) -> np.ndarray:
        return ~self.failed & ~np.asarray(self.runs.get("feasible", True), bool)

    @cached_property
    def solved(self) -> np.ndarray:
        """Which runs ended with a usable solution."""
        return ~self.failed & ~self.infeasible

    @cached_property
    def losses(self) -> np.ndarray:
        """Best values turned so that lower is better; infinite without a usable solution."""
        return np.where(self.solved, self.sign * self.values, np.inf)

    @cached_property
    def merit(self) -> tuple[float, float]:
        """Sorts the best first: by the share of runs without a solution, then by the mean."""
        losses = self.losses[self.solved]
        return float((~self.solved).mean()), float((losses / len(losses)).sum())

    @cached_property
    def budget(self) -> float | None:
        """The mean evaluations of the runs that were given no more. None if all stopped early."""
        whole = self.runs["status"].isin(["finished", "budget"])
        return float(self.runs["evaluations"][whole].mean()) if whole.any() else None

    def label(self, axes: Iterable[str]) -> str:
        """The named settings, without those that do not apply."""
        applying = [axis for axis in axes if self.settings[axis] is not None]
        return ", ".join(f"{axis}={setting_text(self.settings[axis])}" for axis in applying)


@dataclass(frozen=True, eq=False)
class ProblemRuns:
    """One problem's configurations. `axes` are the fewest leading ones that tell them apart."""

    name: str
    info: ProblemInfo
    axes: list[str]
    configurations: list[Configuration]
    study: Mapping[str, Any] = field(default_factory=dict)
    quantity: str = "best value"
    """What the configurations' values are."""
    yardstick: Yardstick | None = None
    """With several objectives. The runs then have a `front`, and their value is its hypervolume."""

    @property
    def sign(self) -> int:
        return self.configurations[0].sign

    def ranked(self) -> list[Configuration]:
        return sorted(self.configurations, key=lambda configuration: configuration.merit)

    def by_each_measure(self) -> list["ProblemRuns"]:
        """These runs and, if they have fronts, the same with IGD+ as their value."""
        if self.yardstick is None:
            return [self]
        by_distance = [
            Configuration(each.settings, each.runs.assign(best_value=each.runs["igd_plus"]), 1)
            for each in self.configurations
        ]
        return [self, replace(self, configurations=by_distance, quantity="IGD+")]

    def levels(self, axis: str) -> list[object]:
        """The values of an axis, in the study's order."""
        return list(dict.fromkeys(each.settings[axis] for each in self.configurations))

    @cached_property
    def _arguments(self) -> dict[tuple[str, object], dict[str, object]]:
        return {
            (axis, name): fixed_arguments(self.study, self.name, axis, name)
            for axis in self.axes
            for name in self.levels(axis)
            if isinstance(name, str)
        }

    def text(self, configuration: Configuration, axis: str) -> str:
        """A setting. An operator comes with those of its arguments that no axis shows."""
        value = configuration.settings[axis]
        arguments = [
            f"{key}={setting_text(argument)}"
            for key, argument in self._arguments.get((axis, value), {}).items()
            if key not in self.axes and f"{axis}_{key}" not in self.axes
        ]
        return setting_text(value) + (f"({', '.join(arguments)})" if arguments else "")

    def label(self, configuration: Configuration, without: str | None = None) -> str:
        """The settings that apply to it."""
        axes = [a for a in self.axes if a != without and configuration.settings[a] is not None]
        return ", ".join(f"{axis}={self.text(configuration, axis)}" for axis in axes) or "all runs"


class Histories:
    """Finds runs' records in the long history table, which is ordered by run and generation."""

    def __init__(self, results: StudyResults) -> None:
        self._columns = {str(name): column.to_numpy() for name, column in results.history.items()}
        self._starts = np.searchsorted(self._columns["run"], np.arange(len(results.runs) + 1))

    @property
    def has_curves(self) -> bool:
        """A sweep without a history has only the end of each run."""
        return "generation" in self._columns

    def column(self, name: str, configuration: Configuration) -> np.ndarray:
        """A [run, record] matrix, in which a run that stopped early repeats its last record."""
        rows = configuration.runs.index.to_numpy()[:, None]
        first, end = self._starts[rows], self._starts[rows + 1]
        return self._columns[name][np.minimum(first + np.arange((end - first).max()), end - 1)]

    def in_step(self, matrix: np.ndarray, configuration: Configuration) -> np.ndarray:
        """A [run, record] matrix at the longest run's generations, where runs recorded others."""
        generations = self.column("generation", configuration)
        if (generations.max(axis=0).clip(max=generations[:, -1:]) == generations).all():
            return matrix
        common = np.unique(generations[generations[:, -1].argmax()])
        latest = [np.searchsorted(own, common, side="right") - 1 for own in generations]
        return np.take_along_axis(matrix, np.array(latest), axis=1)

    def losses(self, configuration: Configuration) -> np.ndarray:
        """`Configuration.losses` at each record."""
        losses = configuration.sign * self.column("best_value", configuration).astype(np.float64)
        usable = ~np.isnan(losses)
        if "best_violation" in self._columns:
            usable &= self.column("best_violation", configuration) <= 0
        return np.where(usable, losses, np.inf)


def group_runs(
    results: StudyResults, reference_points: ReferencePoints | None = None
) -> list[ProblemRuns]:
    """Problems and their configurations, both in the study's order."""
    # An experiment's name says more than the settings that follow from it, so it goes first.
    all_axes = sorted((a for a in results.axes if a != "problem"), key=lambda a: a != "experiment")
    directions = {name: info.direction for name, info in results.problems.items()}
    references, problems = checked_references(reference_points, directions), []
    for name, runs in results.runs.reset_index(drop=True).groupby("problem", sort=False):
        info = results.problems[name]
        sign = 1 if info.direction == "minimize" else -1
        quantity, yardstick = "best value", None
        if not isinstance(info.direction, str):
            runs, yardstick = _measured(runs, results, info.direction, references.get(name))
            quantity, sign = "hypervolume", -1
        axes, numbers = _number_configurations(runs, all_axes)
        configurations = [
            Configuration({axis: _setting(group[axis].iloc[0]) for axis in all_axes}, group, sign)
            for _, group in runs.groupby(numbers)
        ]
        problems.append(
            ProblemRuns(name, info, axes, configurations, results.study, quantity, yardstick)
        )
    return problems


def _measured(
    runs: pd.DataFrame,
    results: StudyResults,
    directions: Sequence[str],
    reference: list[float] | None,
) -> tuple[pd.DataFrame, Yardstick]:
    """`runs` with their fronts, of which an infeasible run has none, and the fronts' indicators."""
    feasible = np.broadcast_to(np.asarray(runs.get("feasible", True), bool), len(runs))
    fronts = [
        results.front_values[run][: None if counts else 0]
        for run, counts in zip(runs.index, feasible, strict=True)
    ]
    yardstick = Yardstick.of(fronts, directions, reference)
    measured = runs.assign(
        front=pd.Series(fronts, runs.index, object),
        hypervolume=[yardstick.hypervolume(front) for front in fronts],
        # Without a front it is never averaged, but NaN would count an infeasible run as failed.
        igd_plus=[yardstick.igd_plus(front) if len(front) else 0.0 for front in fronts],
    )
    return measured.assign(best_value=measured["hypervolume"]), yardstick


def setting_text(value: object) -> str:
    """A setting in full: rounding could make two of them look alike."""
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return format_cell(value)
    return printable(repr(value).removesuffix(".0") if isinstance(value, float) else value)


def _number_configurations(runs: pd.DataFrame, axes: list[str]) -> tuple[list[str], np.ndarray]:
    """Skips axes that follow from earlier ones, as generations do from an experiment."""
    kept, numbers = [], np.zeros(len(runs), np.int64)
    for axis in axes:
        codes, levels = pd.factorize(runs[axis], use_na_sentinel=False)
        finer, _ = pd.factorize(numbers * len(levels) + codes)
        if finer.max() > numbers.max():
            kept.append(axis)
            numbers = finer
    return kept, numbers


def _setting(cell: object) -> object:
    if pd.isna(cell):
        return None
    return cell.item() if isinstance(cell, np.generic) else cell
