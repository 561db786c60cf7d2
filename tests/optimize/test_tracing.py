import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga.optimize.tracing import pinned

ZEROS = np.zeros(5000, np.float32)
ONE_HOT = np.float32(np.arange(5000) == 2500)


@pytest.mark.parametrize(
    ("use", "old", "new"),
    [
        (lambda x, c: x * c, 1.0, 1.0000002),
        (lambda x, c: jnp.sum(x * c), ZEROS, ONE_HOT),
        (lambda x, c: jax.lax.cond(x > 0, lambda: jnp.sum(x * c), lambda: x), ZEROS, ONE_HOT),
        (lambda x, c: jax.jit(lambda y: jnp.sum(y * c))(x), ZEROS, ONE_HOT),
        (lambda x, c: x * jax.random.normal(c), jax.random.key(0), jax.random.key(1)),
    ],
)
def test_a_changed_closure_makes_another_problem(use, old, new):
    constant = old
    problem = jaxga.Problem(lambda x: use(x, constant), jaxga.Real(0, 1))
    before = pinned(problem, None)
    assert len({before, pinned(problem, None)}) == 1
    constant = new
    assert pinned(problem, None) != before
