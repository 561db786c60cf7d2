"""One small search from Python, whose compilations the tests share."""

import numpy as np

import jaxga

BOUNDS = [(-5, 10), (0, 15)]
BUDGET = 1003


def bowl(x):
    return np.sum((x - [2, 3]) ** 2)


def minimize(objective=bowl, bounds=BOUNDS, **options):
    return jaxga.minimize(objective, bounds, **{"evaluations": BUDGET} | options)


def outcome(result):
    history = result.history and {name: each.tolist() for name, each in result.history.items()}
    fields = result.fun, result.nfev, result.nit, result.status, result.method, history
    return np.asarray(result.x).tolist(), *fields


class Counted:
    """An objective that remembers its calls, and raises `error` in place of call `until` + 1."""

    def __init__(self, function=bowl, until=None, error=KeyboardInterrupt):
        self.function, self.until, self.error = function, until, error
        self.seen, self.values = [], []

    def __call__(self, x):
        if len(self.seen) == self.until:
            raise self.error
        self.seen.append(tuple(np.ravel(x).tolist()))
        self.values.append(self.function(x))
        return self.values[-1]
