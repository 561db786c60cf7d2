"""Replaying a function with its runs on the last axis gives what `jax.vmap` gives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jaxga.kernels import runs_last
from jaxga.kernels.control import in_any_run, when
from tests.laws import assert_identical

TABLE = np.arange(30, dtype=np.int32).reshape(5, 6) ** 2


def shapes(x, i):
    wide = jnp.concatenate([x, TABLE[:2], x[::-2]]).T.reshape(3, -1)[:, 1::3]
    return (
        jnp.pad(wide, 1),
        jnp.stack([x, -x], 1),
        jnp.split(x, 2, 1),
        jnp.pad(i, 1, "constant", constant_values=x[0, 0]),
    )


def reductions(x, i):
    whole = x.astype(np.float32)
    floats = whole.sum(0), (whole % 3).prod(1), whole.sum(), whole @ whole.T
    long = jnp.concatenate([x.ravel(), i, x.ravel() + i[0], i])
    exact = long.sum(), (long | 1).prod(), jnp.stack([long, -long]).sum(1)
    return floats, exact, x.max(1), x.argmin(0), (x > 9).any(), jnp.cumsum(x, 1), jnp.sort(x, 0)


def gathers(x, i):
    beyond = x.at[i + 3].get(mode="fill", fill_value=-1), x.at[i * 9].get(mode="clip")
    by_row = jnp.take_along_axis(x[:3], i[:, None], 1)
    return (
        x[i],
        x[:, i],
        x[i, i],
        x[i[0]],
        x[np.array([4, 0])],
        jnp.asarray(TABLE)[i],
        beyond,
        by_row,
    )


def scatters(x, i):
    points = x[0].at[i].add(i, mode="promise_in_bounds"), x[0].at[i * 2].add(1, mode="drop")
    return points, x.at[i[0]].set(7), x.at[:, i].add(1), jnp.asarray(TABLE).at[i, i].max(x[0, :3])


def control(x, i):
    own_length = lax.while_loop(lambda c: c[0] < i[0], lambda c: (c[0] + 1, c[1] + x), (0, TABLE))
    # The second entry comes to differ between runs only in the second pass.
    spreading = lax.while_loop(lambda c: c[0] < 3, lambda c: (c[0] + 1, c[2], i[1]), (0, 0, 0))
    longest = lax.while_loop(lambda n: in_any_run(n < i.max()), lambda n: n + 1, 0)
    branch = lax.cond(i[0] > 2, lambda: x, lambda: jnp.asarray(TABLE))
    return own_length, spreading, longest, branch, when(i[0] > 2, lambda: x[0], TABLE[0])


def keys(x, i):
    key = jax.random.fold_in(jax.random.key(0), x[0, 0])
    return jax.random.bits(key, (3,)), lax.bitcast_convert_type(x, jnp.int8), jax.nn.relu(x - 5)


def inputs(runs):
    random = np.random.default_rng(0)
    return random.integers(20, size=(runs, 5, 6), dtype="i4"), random.integers(
        5, size=(runs, 3), dtype="i4"
    )


@pytest.mark.parametrize("alone", [True, False], ids=["one device", "maybe several"])
@pytest.mark.parametrize("function", [shapes, reductions, gathers, scatters, control, keys])
def test_every_rule_agrees_with_vmap(function, alone, monkeypatch):
    monkeypatch.setattr(jax, "device_count", lambda: 1 if alone else 2)
    replayed = jax.vmap(lambda x, i: runs_last.batched_last(function, x, i))
    assert_identical(
        jax.jit(replayed)(*inputs(runs_last.FEWEST_RUNS)),
        jax.jit(jax.vmap(function))(*inputs(runs_last.FEWEST_RUNS)),
    )


def test_many_runs_go_by_tiles_and_may_be_closed_over_or_nested(monkeypatch):
    monkeypatch.setattr(jax, "device_count", lambda: 1)

    def closing(x, i):
        return runs_last.batched_last(lambda i: gathers(x, i), i)

    arguments = jax.tree.map(lambda array: array.reshape(2, 101, *array.shape[1:]), inputs(202))
    nested = jax.jit(jax.vmap(jax.vmap(closing)))
    assert_identical(nested(*arguments), jax.jit(jax.vmap(jax.vmap(gathers)))(*arguments))
    assert "tensor<2x5x6x56xi32>" in nested.lower(*arguments).as_text()
