"""The `jaxga` command."""

from collections.abc import Sequence

from jaxga.cli.arguments import parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options = parser().parse_args(argv)
    # Imported only now, so that --help and mistakes in the arguments never wait for JAX.
    from jaxga.cli import commands, errors

    return errors.reported(lambda: commands.COMMANDS[options.command](options), options.traceback)
