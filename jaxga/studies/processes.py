"""Keep the processes of a cluster in step. The first one decides, and alone touches the disk.

Every process must reach an exchange through the same lines of code. A program holds the lines that
it was traced from, and newer JAX lets only equal programs meet: others wait for ever.
"""

import contextlib
import hashlib
from collections import Counter
from collections.abc import Iterator

import jax
import numpy as np
from jax.experimental import multihost_utils

# Messages travel in blocks of one size, so that sending them compiles once.
BLOCK_BYTES = 2**18
REASON_BYTES = 2**10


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


def check_alike(study: str) -> None:
    """Processes that differ would make different calls, and wait for each other for ever."""
    if is_alone():
        return
    counts = Counter(device.process_index for device in jax.devices())
    if len(set(counts.values())) > 1:
        raise ValueError(f"every process needs the same number of devices, got {dict(counts)}")
    digest = np.frombuffer(hashlib.sha256(study.encode()).digest(), np.uint32)
    if (multihost_utils.process_allgather(digest) != digest).any():
        raise ValueError("the processes were given different studies; start them all alike")


@contextlib.contextmanager
def sharing_errors() -> Iterator[None]:
    """If the block raises in any process, stop the others too, with the reason."""
    own = None
    try:
        yield
    except Exception as error:
        own = error
    reasons = _reasons("" if own is None else str(own) or type(own).__name__)
    if own is not None:
        raise own
    for index, reason in enumerate(reasons):
        if reason:
            raise ValueError(f"process {index} stopped: {reason}")


def _reasons(own: str) -> list[str]:
    if is_alone():
        return [own]
    text = own.encode(errors="replace")[:REASON_BYTES].ljust(REASON_BYTES, b"\0")
    texts = multihost_utils.process_allgather(np.frombuffer(text, np.uint32))
    return [each.tobytes().rstrip(b"\0").decode(errors="replace") for each in texts]


def _first_bytes(content: bytes) -> bytes:
    size = first_number(len(content))
    blocks = (
        _first_block(content[start : start + BLOCK_BYTES].ljust(BLOCK_BYTES, b"\0"))
        for start in range(0, size, BLOCK_BYTES)
    )
    return b"".join(blocks)[:size]


def _first_block(block: bytes) -> bytes:
    return multihost_utils.broadcast_one_to_all(np.frombuffer(block, np.uint32)).tobytes()
