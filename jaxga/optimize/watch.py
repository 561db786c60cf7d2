"""Those who watch a search, and may stop it: the callback, the clock and the progress bar."""

import math
import time
from typing import Self

from jaxga.batch.host_evaluator import HostEvaluator
from jaxga.batch.progress import Progress
from jaxga.optimize.request import Request
from jaxga.optimize.standing import Standing

_SECONDS_BETWEEN_UPDATES = 0.1


class Halt(Exception):
    """The end of a search. Its arguments are a status, and maybe the reason in words."""


class Watch:
    def __init__(self, request: Request) -> None:
        self._request, self._began = request, time.monotonic()
        self._seconds = math.inf if request.seconds is None else request.seconds
        self._progress: Progress | None = None
        self._standing: Standing | None = None
        self._shown_at, self._shown_share = -math.inf, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._progress is not None and self._standing is not None:
            self._shown_at = -math.inf
            self._show(self._standing)
            self._progress.__exit__(*exception)

    def attend(self, standing: Standing, evaluator: HostEvaluator) -> None:
        """Look in between the evaluator's calls too, as one generation of them may take hours."""

        def between_calls() -> None:
            self._show(standing)
            if evaluator.calls and self._is_late:
                raise Halt("seconds")

        if self._request.progress or self._request.seconds is not None:
            evaluator.watch = between_calls

    def after_chunk(self, standing: Standing) -> str | None:
        """The status to stop with, if any."""
        self._show(standing)
        callback = self._request.callback
        if callback is not None and callback(standing.result("running")):
            return "callback"
        return "seconds" if self._is_late else None

    @property
    def _is_late(self) -> bool:
        return time.monotonic() - self._began >= self._seconds

    def _show(self, standing: Standing) -> None:
        now, budget = time.monotonic(), self._request.evaluations
        if not self._request.progress or now < self._shown_at + _SECONDS_BETWEEN_UPDATES:
            return
        score = standing.score()
        text = f"{score.evaluations:,} of {budget:,} evaluations"
        if (best := standing.best(score)) is not None:
            text += (
                f", violation {best.violation:.3g}"
                if best.violation
                else f", best {best.value:.6g}"
            )
        # Whichever runs out first, the budget or the time, ends the search.
        elapsed = (now - self._began) / self._seconds if self._seconds else 1
        share = min(max(score.evaluations / budget, elapsed), 1)
        self._progress = self._progress or Progress(1, True, 0, text, anywhere=True)
        self._progress.add(share - self._shown_share, text)
        self._standing, self._shown_at, self._shown_share = standing, now, share
