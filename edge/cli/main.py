"""The `surefoot` command."""

import argparse
import importlib
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from edge import __version__
from edge.cli.errors import run_command
from edge.errors import InputError, suggest

# Each is a module of this package with HELP, add_arguments(parser) and run(args).
COMMANDS = (
    "demo",
    "run",
    "analyze",
    "replay",
    "record",
)

_AXIS_FLAGS = ("--up", "--forward")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{self.prog}: {message}\nSee `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name."""
    return run_command(lambda: _dispatch(_join_axes(sys.argv[1:] if argv is None else argv)))


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0] if arguments else None
    if first is not None and not first.startswith("-") and first not in COMMANDS:
        raise InputError(f"surefoot has no command {first!r}. {suggest(first, COMMANDS)}")
    parser = _Parser(
        prog="surefoot", description="A balance monitor for wearable IMUs. Not a medical device.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"surefoot {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    # Only the chosen command is imported, so that it starts quickly.
    for name in [first] if first in COMMANDS else COMMANDS:
        module = importlib.import_module(f"edge.cli.{name}")
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(_run=module.run, _parser=command)
    args, unknown = parser.parse_known_args(arguments)
    if unknown:  # The value is left out of the message: it could be a password.
        getattr(args, "_parser", parser).error(f"does not know {unknown[0].partition('=')[0]}")
    if not hasattr(args, "_run"):
        parser.print_help(sys.stderr)
        return InputError.exit_status
    return int(args._run(args))


def _join_axes(arguments: Sequence[str]) -> list[str]:
    """Turn `--up -y` into `--up=-y`; argparse would take the axis for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _AXIS_FLAGS and re.fullmatch(r"-[a-zA-Z]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
