"""The `jaxga` command."""

import signal
from collections.abc import Sequence

from jaxga.cli.arguments import parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options = parser().parse_args(argv)
    # Imported only now, so that --help and mistakes in the arguments never wait for JAX.
    try:
        from jaxga.cli import commands, errors
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return errors.reported(lambda: commands.COMMANDS[options.command](options), options.traceback)
