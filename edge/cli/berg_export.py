"""`surefoot berg-export`: a hub's confirmed Berg items as a dataset."""

import argparse
import shlex
from pathlib import Path

from edge.cli.berg_state import add_state_arguments, find_store

HELP = "Export the confirmed Berg items, with their recordings, as a dataset to train on"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_state_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="a new folder")
    parser.add_argument("--simulated", action="store_true", help="say that the recordings are not of real people")


def run(args: argparse.Namespace) -> int:
    """Write the folder, and show which scores it still lacks."""
    from edge.analysis.berg.scale import SCORES
    from edge.hub.berg_dataset import export_dataset

    exported = export_dataset(find_store(args), args.output, simulated=args.simulated)
    print(f"Wrote {exported.performances} performance(s) to {args.output}. People with each score:")
    print("  item" + "".join(f"{score:5}" for score in SCORES))
    for item, people in sorted(exported.people.items()):
        print(f"{item:6}" + "".join(f"{len(people[score]) or '-':>5}" for score in SCORES))
    for reason, count in exported.left_out.items():
        print(f"Left out: {count} item(s) {reason}.")
    print(f"To train on it:  surefoot-quantize --berg {shlex.quote(str(args.output))} -o berg-models")
    return 0
