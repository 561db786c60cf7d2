"""Errors and warnings as a few lines on standard error, and an exit status."""

import contextlib
import errno
import io
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import jax
from tqdm import tqdm

from jaxga.cli import cache
from jaxga.studies.imports import is_users_module

RESUME = "Repeat the command to go on from the last checkpoint."


class Terminated(KeyboardInterrupt):
    """SIGTERM, which schedulers send before they kill. It saves the work, as Ctrl-C does."""


def reported(command: Callable[[], None], with_traceback: bool) -> int:
    """Run `command`, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for labels, on a legacy console
    try:
        with _plain_warnings(), _interruptible():
            command()
            sys.stdout.flush()
    except KeyboardInterrupt as interruption:
        say(f"interrupted. {RESUME}")
        return _leave(128 + _signal_of(interruption))
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python must not try to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _leave(1)
    except Exception as error:
        if with_traceback:
            traceback.print_exc()
        say(f"error: {_explanation(error)}")
        return _leave(1)
    return 0


def say(message: str) -> None:
    tqdm.write(f"jaxga: {message}", file=sys.stderr)


def _explanation(error: Exception) -> str:
    if place := _place_in_users_code(error):
        return f"{place}: {type(error).__name__}: {error}"
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        advice = f". Make room. {RESUME}" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        return f"{where}{error.strerror or error}{advice}"
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}"
    if jax.distributed.is_initialized() and "gloo" in str(error).lower():
        return f"another process of this job has died or cannot be reached. {RESUME}"
    if isinstance(error, ValueError | TypeError):
        return str(error)
    return f"{type(error).__name__}: {error} (--traceback shows where)"


def _place_in_users_code(error: BaseException | None) -> str | None:
    while error is not None:
        for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
            if is_users_module(frame.f_globals):
                return f"{frame.f_code.co_filename}, line {line}"
        error = error.__cause__
    return None


def _leave(status: int) -> int:
    if jax.distributed.is_initialized():
        # JAX's exit handler would wait for processes that are dead, or waiting for this one.
        # The pause lets those with the same error print it before they lose their coordinator.
        sys.stderr.flush()
        time.sleep(1 if jax.process_index() == 0 else 0)
        os._exit(status)
    return status


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if not cache.absorbs(str(message)):
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.filterwarnings("always", "Error reading persistent compilation cache")
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    def terminate(*_: object) -> NoReturn:
        raise Terminated

    # Python drops an exception that is raised in a garbage collector's callback, and JAX has one.
    def send_again(dropped: Any) -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            threading.Timer(0.01, signal.raise_signal, [_signal_of(dropped.exc_value)]).start()
        else:
            previous_hook(dropped)

    previous_handler = signal.signal(signal.SIGTERM, terminate)
    previous_hook, sys.unraisablehook = sys.unraisablehook, send_again
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
        sys.unraisablehook = previous_hook


def _signal_of(interruption: KeyboardInterrupt) -> signal.Signals:
    return signal.SIGTERM if isinstance(interruption, Terminated) else signal.SIGINT
