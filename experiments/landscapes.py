"""Three landscapes over floats, for when_they_pay.toml. None has its optimum at the centre."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.problems import continuous

SIZE = 10
_generator = np.random.RandomState(0)
OPTIMUM = _generator.uniform(-3, 3, SIZE)
ROTATION = np.linalg.qr(_generator.normal(size=(SIZE, SIZE)))[0]


def sphere(x: Array) -> Array:
    return continuous.sphere(x - jnp.asarray(OPTIMUM, x.dtype))


def schwefel(x: Array) -> Array:
    """Each variable's second-best valley lies at the far side of the domain."""
    return continuous.schwefel(x)


def rotated_rastrigin(x: Array) -> Array:
    """Rotated, so that no variable can be solved on its own."""
    moved = x - jnp.asarray(OPTIMUM, x.dtype)
    return continuous.rastrigin(jnp.asarray(ROTATION, x.dtype) @ moved)
