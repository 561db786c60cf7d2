"""The answers that a Python objective has given, so that it is asked nothing twice."""

import collections
import itertools
from collections.abc import Iterable

from jaxga import limits
from jaxga.batch.host_calls import Answer


class Cache:
    """The latest `limits.MAX_CACHED` answers, by the digests of their solutions."""

    def __init__(self, entries: Iterable[tuple[bytes, Answer]] = ()) -> None:
        self._answers = collections.OrderedDict(entries)
        self.get = self._answers.get
        self.added = 0

    def __len__(self) -> int:
        return len(self._answers)

    def add(self, digest: bytes, answer: Answer) -> None:
        self._answers[digest] = answer
        self.added += 1
        if len(self._answers) > limits.MAX_CACHED:
            self._answers.popitem(last=False)

    def latest(self, count: int) -> list[tuple[bytes, Answer]]:
        return list(itertools.islice(reversed(self._answers.items()), count))[::-1]
