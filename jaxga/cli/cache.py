"""The commands' cache of compiled programs."""

import contextlib
import os
import re
import stat
import warnings
from pathlib import Path

import jax

from jaxga.studies.locks import why_unlockable

CACHE_BYTES = 2**30
_TROUBLE = re.compile(r"Error (reading|writing) persistent compilation cache entry for '([\w.-]*)")


def use_private_cache() -> None:
    """A cached program is run as it is found, so nobody else may be able to write there."""
    settings = jax.config.values
    if settings["jax_compilation_cache_dir"] or not settings["jax_enable_compilation_cache"]:
        return
    try:
        folder = _cache_home() / "jaxga"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if reason := _why_unusable(folder):
            warnings.warn(f"compilations are not cached, as {reason}", stacklevel=1)
            return
        # After a crash between JAX's two writes, some of its versions would never store another.
        for entry in folder.glob("*-cache"):
            if not entry.with_name(entry.name.removesuffix("cache") + "atime").exists():
                entry.unlink(missing_ok=True)
    except (OSError, RuntimeError):
        return  # Without a home to write in, every command compiles afresh.
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_compilation_cache_max_size", CACHE_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)


def absorbs(warning: str) -> bool:
    """Deal with JAX's warning about the cache, if this is one. It only costs a compilation.

    JAX never overwrites an entry, so one that it cannot read is removed before it compiles. The
    warning names the program and not the file, so the program's other entries go too.
    """
    trouble = _TROUBLE.match(warning)
    if trouble and trouble[1] == "reading":
        with contextlib.suppress(OSError):
            for entry in Path(jax.config.values["jax_compilation_cache_dir"]).iterdir():
                if re.fullmatch(re.escape(trouble[2]) + "-[0-9a-f]+-(cache|atime)", entry.name):
                    entry.unlink(missing_ok=True)
    return trouble is not None


def _why_unusable(folder: Path) -> str | None:
    status = folder.stat()
    if os.name == "posix" and (
        status.st_uid != os.getuid() or stat.S_IMODE(status.st_mode) & 0o077
    ):
        return f"{folder} is not yours alone; remove it"
    if reason := why_unlockable(folder / ".lockfile"):
        return f"the file system of {folder} has no locks ({reason}); set XDG_CACHE_HOME to another"
    return None


def _cache_home() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "")
    return home if home.is_absolute() else Path.home() / ".cache"
