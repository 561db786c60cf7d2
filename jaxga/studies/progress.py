"""A progress bar with the time left, on standard error when that is a terminal."""

from typing import Self

from tqdm import tqdm

BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}, {remaining} left]"


class Progress:
    """Measures work in generations, as runs differ in length, and shows it in runs."""

    def __init__(
        self, runs: int, finished: int, generations: int, reached: int, shown: bool
    ) -> None:
        self._runs = runs
        self._finished = finished
        self._bar = tqdm(
            desc=self._count(),
            total=generations,
            initial=reached,
            bar_format=BAR,
            dynamic_ncols=True,
            miniters=0,
            # The mean rate since the start allows for compilations, which a recent rate misses.
            smoothing=0,
            disable=None if shown else True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.close()

    def add(self, generations: int = 0, runs: int = 0) -> None:
        self._finished += runs
        self._bar.set_description_str(self._count(), refresh=False)
        self._bar.update(generations)

    def _count(self) -> str:
        return f"{self._finished:,} of {self._runs:,} runs"
