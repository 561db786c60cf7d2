import pytest


def slow(*cases):
    """These cases of a parametrised test are left to CI."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]
