"""Locks on files, which some network file systems do not have."""

import contextlib
import errno
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import filelock

LOCK = ".lock"
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextlib.contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Keep other commands out of `folder`, or warn that this cannot be done."""
    with contextlib.ExitStack() as stack:
        if reason := why_unlockable(folder / LOCK):
            warnings.warn(
                f"the file system of {folder} has no locks ({reason}); going on without one, "
                "so let no other command write there meanwhile",
                stacklevel=1,
            )
        else:
            try:
                stack.enter_context(filelock.FileLock(folder / LOCK).acquire(blocking=False))
            except filelock.Timeout:
                raise ValueError(
                    f"another command is writing {folder}; wait for it, or choose another folder"
                ) from None
        yield


def why_unlockable(path: Path) -> str | None:
    """`filelock` may report a file system without locks as a lock that someone else holds."""
    if sys.platform == "win32":
        return None
    import fcntl

    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.strerror if error.errno in _UNSUPPORTED else None
    return None
