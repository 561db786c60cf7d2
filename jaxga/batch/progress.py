"""A progress bar with the time left, on standard error when that is a terminal."""

import sys
import time
from typing import Any, Self


class Progress:
    """Measures work in any unit, such as generations, and shows it with the caller's words."""

    def __init__(
        self, total: float, shown: bool, done: float = 0, text: str = "", anywhere: bool = False
    ) -> None:
        """With `anywhere` it is also shown in a notebook or a log, though less often."""
        self._first: tuple[float, float] | None = None
        self._bar: Any = None
        if shown and sys.stderr is not None:
            from tqdm import tqdm  # slow to import, and most calls show nothing

            self._bar = tqdm(
                desc=text,
                total=total,
                initial=done,
                bar_format="{percentage:3.0f}%|{bar}| {desc} [{elapsed}{postfix}]",
                dynamic_ncols=True,
                miniters=0,
                mininterval=0.1 if sys.stderr.isatty() else 5,
                disable=False if anywhere else None,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def add(self, work: float, text: str | None = None) -> None:
        bar = self._bar
        if bar is None or bar.disable:
            return
        if text is not None:
            bar.set_description_str(text, refresh=False)
        left = self._seconds_left(bar.n + work, bar.total)
        bar.set_postfix_str("" if left is None else f"{bar.format_interval(left)} left", False)
        bar.update(work)

    def _seconds_left(self, done: float, total: float) -> float | None:
        """By the mean rate since the first piece of work, which mostly waited for the compiler."""
        began, before = self._first = self._first or (time.monotonic(), done)
        elapsed = time.monotonic() - began
        if done == before or elapsed < 1:
            return None
        return max(total - done, 0) * elapsed / (done - before)
