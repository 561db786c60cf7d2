"""The cipher Threefry-2x32 (Salmon and others, 2011), unrolled.

It is one operation until it is lowered, which keeps its hundred small ones out of every trace.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import batching, mlir

from jaxga.kernels.control import settle

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_KEY_PARITY = np.uint32(0x1BD11BDA)


def threefry(key: Array, left: Array, right: Array) -> tuple[Array, Array]:
    """Encrypt the counters (`left`, `right`) under `key: uint32[2]`."""
    left, right = _threefry_p.bind(key[0], key[1], left, right)
    return left, right


def _rounds(first: Array, second: Array, left: Array, right: Array) -> list[Array]:
    schedule = (first, second, first ^ second ^ _KEY_PARITY)
    left, right = lax.add(left, schedule[0]), lax.add(right, schedule[1])
    for group in range(1, 6):
        for turn in _ROTATIONS[(group - 1) % 2]:
            left = lax.add(left, right)
            rising = lax.shift_left(right, np.uint32(turn))
            falling = lax.shift_right_logical(right, np.uint32(32 - turn))
            right = lax.bitwise_xor(lax.bitwise_or(rising, falling), left)
        left = lax.add(left, schedule[group % 3])
        right = lax.add(right, lax.add(schedule[(group + 1) % 3], np.uint32(group)))
    return [left, right]


def _on_cpu(*words: Array) -> list[Array]:
    halves = _rounds(*words)
    if halves[0].ndim < 2:
        return halves
    # With the runs last, a kernel would run the cipher again for each half. A complex holds both.
    both = settle(lax.complex(*(half.view(jnp.float32) for half in halves)))
    return [half.view(jnp.uint32) for half in (both.real, both.imag)]


_threefry_p = Primitive("threefry")
_threefry_p.multiple_results = True
_threefry_p.def_impl(_rounds)
_threefry_p.def_abstract_eval(
    lambda *words: 2 * jax.make_jaxpr(lambda a, b, c, d: a ^ b ^ c ^ d)(*words).out_avals
)
batching.primitive_batchers[_threefry_p] = lambda words, axes: (
    jax.vmap(_rounds, tuple(axes))(*words),
    (0, 0),
)
mlir.register_lowering(_threefry_p, mlir.lower_fun(_rounds))
mlir.register_lowering(_threefry_p, mlir.lower_fun(_on_cpu), platform="cpu")
