"""Keep the processes of a cluster in step. The first one decides, and alone touches the disk."""

import contextlib
import hashlib
from collections.abc import Iterator

import jax
import numpy as np
from jax.experimental import multihost_utils

# Messages travel in blocks of one size, so that sending them compiles once.
BLOCK_BYTES = 2**18


def is_first() -> bool:
    return jax.process_index() == 0


def is_alone() -> bool:
    return jax.process_count() == 1


def first_number(number: int) -> int:
    """The first process's `number`, in every process."""
    return number if is_alone() else int.from_bytes(_first_block(number.to_bytes(8)))


def first_messages(messages: list[bytes]) -> list[bytes]:
    """The first process's `messages`, in every process."""
    count = first_number(len(messages))
    return [_first_bytes(message) for message in (messages if is_first() else [b""] * count)]


def all_agree(text: str) -> bool:
    """Whether every process holds the same `text`."""
    if is_alone():
        return True
    digest = np.frombuffer(hashlib.sha256(text.encode()).digest(), np.uint32)
    return bool((multihost_utils.process_allgather(digest) == digest).all())


@contextlib.contextmanager
def sharing_errors() -> Iterator[None]:
    """Stop every process with the reason, if the first one is refused something."""
    try:
        yield
    except (ValueError, OSError) as error:
        _first_bytes(str(error).encode(errors="replace"))
        raise
    if reason := _first_bytes(b""):
        raise ValueError(f"process 0 stopped: {reason.decode()}")


def _first_bytes(content: bytes) -> bytes:
    if is_alone():
        return content
    size = first_number(len(content))
    blocks = (
        _first_block(content[start : start + BLOCK_BYTES].ljust(BLOCK_BYTES, b"\0"))
        for start in range(0, size, BLOCK_BYTES)
    )
    return b"".join(blocks)[:size]


def _first_block(block: bytes) -> bytes:
    return multihost_utils.broadcast_one_to_all(np.frombuffer(block, np.uint32)).tobytes()
