"""`surefoot-train contacts`: train the network that finds heel strikes, toe-offs and their side."""

import argparse
from pathlib import Path

from train.cli.values import positive_int, whole

HELP = "Train the gait-event detector on walks with reference events and on datasets of activities"


def fold(text: str) -> tuple[int, int]:
    """Such as 1/3."""
    number, count = map(int, text.split("/"))
    if count < 2 or not 1 <= number <= count:
        raise argparse.ArgumentTypeError(f"must be like 1/3, 2/3 or 3/3, not {text}")
    return number, count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    flag = parser.add_argument
    flag("folders", nargs="+", type=Path, metavar="FOLDER", help="walks with gait events, or a dataset of activities")
    flag("-o", "--output", type=Path, required=True, metavar="RUN", help="a new folder for the results")
    flag("--name", default="contacts", help="the model's name (default: contacts)")
    flag("--fold", type=fold, metavar="K/N", help="hold out the K-th of N groups of people (default: nobody)")
    flag("--batches", type=positive_int, default=6000, help="(default: 6000)")
    flag("--seed", type=whole, default=0, help="(default: 0)")


def run(args: argparse.Namespace) -> int:
    """Plan and train."""
    from train.backend import start_tensorflow
    from train.contacts.plan import plan_run
    from train.run import open_run_folder

    planned = plan_run(args.folders, name=args.name, fold=args.fold, batches=args.batches, seed=args.seed)
    open_run_folder(args.output, planned, resume=False)
    start_tensorflow(args.seed)
    from train.contacts.fit import fit

    fit(planned, args.output)
    print(f"Next: surefoot-quantize {args.output} -o BUNDLE")
    return 0
