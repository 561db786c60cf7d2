"""A cosine that XLA vectorises. `jnp.cos` calls the C library for each element on some versions."""

import math

import jax
import jax.numpy as jnp
from jax import Array

# π in parts whose products with a whole number below 2**12 are exact.
_PI_PARTS = {
    "float32": (3.140625, 9.675025939941406e-4, 1.509957990978376e-7),
    "float64": (3.1415926534682512, 1.2154201013012384e-10),
}
# Taylor's series to where the next term, at π/2, is below the last bit.
_TERMS = {"float32": 7, "float64": 11}


@jax.custom_jvp
def cos(x: Array) -> Array:
    """The cosine, within two epsilon in absolute error for `|x|` up to 10,000."""
    half_turns = jnp.round(x * (1 / math.pi))
    for part in _PI_PARTS[x.dtype.name]:
        x = x - half_turns * part
    square, series = x * x, jnp.zeros_like(x)
    for term in reversed(range(_TERMS[x.dtype.name])):
        series = series * square + (-1) ** term / math.factorial(2 * term)
    return jnp.where(half_turns.astype(jnp.int32) & 1 == 0, series, -series)


cos.defjvps(lambda tangent, _, x: -jnp.sin(x) * tangent)
