"""`surefoot demo`: the whole system, with no hardware."""

import argparse

from edge.errors import InputError

HELP = "Show the hub at work on a synthetic wearer, with no hardware"
_SLOWEST, _FASTEST = 0.1, 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--speed", type=float, default=1.0, help="how many times faster than life (default: 1)")


def run(args: argparse.Namespace) -> int:
    """Play the wearer's script once."""
    if not _SLOWEST <= args.speed <= _FASTEST:
        raise InputError(f"--speed {args.speed:g} is not possible. Give {_SLOWEST} to {_FASTEST}; 1 is real time.")
    from edge.cli.demo_show import show

    show(args.speed)
    return 0
