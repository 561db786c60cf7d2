"""A `State` on disk: a NumPy `.npz` archive of its fields, with no pickled object."""

import dataclasses
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxga.core.state import State
from jaxga.files import atomic_write
from jaxga.kernels import random

FORMAT_VERSION = 1
_VERSION_FIELD = "jaxga_state_format"


def save_state(path: str | os.PathLike[str], state: State) -> None:
    """Write `state`, or a batch of states, to `path`. If that fails, an older file stays whole."""
    if not isinstance(state, State):
        raise TypeError(f"state must be a State, got {type(state).__name__}: the path comes first")
    fields = vars(state) | {"key": jax.random.key_data(state.key), _VERSION_FIELD: FORMAT_VERSION}
    arrays: dict[str, Any] = {n: np.asarray(v) for n, v in fields.items() if v is not None}
    with atomic_write(Path(path)) as file:
        np.savez_compressed(file, **arrays)


def load_state(path: str | os.PathLike[str]) -> State:
    """Read what `save_state` wrote. The run goes on exactly as if it had never stopped."""
    with open(path, "rb") as file:
        try:
            arrays = dict(np.lib.npyio.NpzFile(file, allow_pickle=False))
            version = int(arrays.pop(_VERSION_FIELD))
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, OSError) as error:
            raise ValueError(f"{path} is damaged or is not a saved state: {error}") from error
    if version > FORMAT_VERSION:
        raise ValueError(f"{path} has format {version}, from a newer jaxga: upgrade to read it")
    names = [field.name for field in dataclasses.fields(State)]
    if not {"key", "population"} <= arrays.keys() <= set(names):
        raise ValueError(f"{path} is damaged: it holds {', '.join(arrays)}")
    if any(array.dtype != jax.dtypes.canonicalize_dtype(array.dtype) for array in arrays.values()):
        raise ValueError(f"{path} was saved in double precision: turn on jax_enable_x64 to load it")
    fields: dict[str, Any] = dict.fromkeys(names) | jax.tree.map(jnp.asarray, arrays)
    return State(**fields | {"key": random.as_key(fields["key"])})
