"""Random numbers for numbered instances of a problem."""

import numpy as np

from jaxga.checks import whole_number


def generator(instance: int) -> np.random.RandomState:
    """Return the stream of one instance.

    NumPy promises never to change the streams of `RandomState`, unlike those of `Generator`, so
    an instance stays the same problem in every version.
    """
    return np.random.RandomState(whole_number("instance", instance, 0, 2**32 - 1))
