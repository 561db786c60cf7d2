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

from jaxga.core.run import MEMORY, flattened, gathered
from jaxga.core.state import State, Untold
from jaxga.files import atomic_write

# Format 2 adds arrays that format 1 could not hold, so a state without them is still written as 1.
FORMAT_VERSION = 2
_VERSION_FIELD = "jaxga_state_format"
_UNTOLD_FIELD = "jaxga_state_untold"


def save_state(path: str | os.PathLike[str], state: State) -> None:
    """Write `state`, or a batch of states, to `path`. If that fails, an older file stays whole."""
    if not isinstance(state, State):
        raise TypeError(f"state must be a State, got {type(state).__name__}: the path comes first")
    arrays: dict[str, Any] = {name: np.asarray(array) for name, array in flattened(state).items()}
    newer = state.memory or state.best_value is None or arrays["population"].dtype != bool
    if isinstance(state, Untold):
        newer, arrays[_UNTOLD_FIELD] = True, True
    arrays[_VERSION_FIELD] = FORMAT_VERSION if newer else 1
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
    kind = Untold if arrays.pop(_UNTOLD_FIELD, False) else State
    names = {name for name in arrays if not name.startswith(MEMORY)}
    if not {"key", "population"} <= names <= {field.name for field in dataclasses.fields(State)}:
        raise ValueError(f"{path} is damaged: it holds {', '.join(arrays)}")
    if any(array.dtype != jax.dtypes.canonicalize_dtype(array.dtype) for array in arrays.values()):
        raise ValueError(f"{path} was saved in double precision: turn on jax_enable_x64 to load it")
    return gathered(jax.tree.map(jnp.asarray, arrays), kind)
