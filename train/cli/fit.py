"""`surefoot-train fit`: train a classifier on dataset folders."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path

from edge.errors import InputError, suggest
from train.cli.values import names, positive, positive_int, share, whole

HELP = "Train a classifier on dataset folders, and evaluate it on people it has not seen"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Defaults are left to train.activity.plan.Options."""
    flag = parser.add_argument
    flag("datasets", nargs="+", type=Path, metavar="DATASET", help="folders with dataset.json and index.csv")
    flag("-o", "--output", type=Path, required=True, metavar="RUN", help="a new folder for the results")
    flag("--name", help="the model's name in events (default: the output folder's)")
    flag("--hub-labels", action="store_true", help="learn the hub's activity labels, not the dataset's own classes")
    flag("--architecture", help="ensemble (default) or kim2021")
    flag("--placements", type=names, metavar="A,B", help="the sensors to use (default: all)")
    flag("--features", help="body, sensor or acceleration (default: the first that the sensors allow)")
    flag("--window", dest="window_s", type=positive, metavar="S", help="(default: 3, or less for short pieces)")
    flag("--augment", type=names, metavar="A,B", help="of rotation, mirror, speed, aliasing, noise, style; or none")
    flag("--passes", type=positive_int, help="differently augmented passes over the recordings (default: 4)")
    flag("--epochs", type=positive_int, help="(default: 20)")
    flag("--epoch-windows", type=positive_int, metavar="N", help="windows per epoch (default: all, up to 50000)")
    flag("--learning-rate", type=positive, metavar="RATE", help="(default: 0.003)")
    flag("--test-share", type=share, metavar="S", help="of the people, where index.csv names none (default: 0.2)")
    flag("--validation-share", type=share, metavar="S", help="of the other people (default: 0.15)")
    flag("--seed", type=whole, help="(default: 0)")
    flag("--resume", action="store_true", help="continue an interrupted run, given the same options")
    flag("--tuning", action="store_true", help="evaluate on the validation people, and leave the test people unseen")


def run(args: argparse.Namespace) -> int:
    """Plan, train, evaluate."""
    from train.backend import KerasEngine, start_tensorflow

    start_tensorflow(args.seed or 0)
    from edge.inference.bundle import Model
    from train.activity.architectures import ARCHITECTURES
    from train.activity.fit import fit
    from train.activity.plan import Options, plan_run
    from train.activity.task import evaluate_run
    from train.report import result_lines, write_results
    from train.run import open_run_folder
    from train.splits import TEST, VALIDATION
    from train.tasks import load_network

    given = {field.name: getattr(args, field.name) for field in fields(Options)}
    given["name"] = args.name or args.output.resolve().name
    options = Options(**{name: value for name, value in given.items() if value is not None})
    if options.architecture not in ARCHITECTURES:
        raise InputError(
            f"There is no architecture {options.architecture!r}. {suggest(options.architecture, ARCHITECTURES)}"
        )
    planned = plan_run(args.datasets, options)
    open_run_folder(args.output, planned, resume=args.resume)
    for data, use in zip(planned.manifest.training_data, planned.data, strict=True):
        counts = ", ".join(f"{len(people)} {role}" for role, people in use.people.items())
        print(f"People of {data.name}: {counts}", file=sys.stderr)
    fit(planned, args.output)

    role = VALIDATION if args.tuning else TEST
    results = evaluate_run(Model(planned.manifest, KerasEngine(load_network(args.output))), planned, role)
    write_results(args.output, results)
    print(
        "\n".join([f"The float model on the {role} people:", *result_lines(results)])
        if results
        else f"No {role} people, so nothing is measured."
    )
    print(f"Next: surefoot-quantize {args.output} -o BUNDLE")
    return 0
