"""`surefoot-train gait-groups`: does the model find the differences between two groups that the lab finds?"""

import argparse
from pathlib import Path

from edge.errors import InputError, suggest
from train.cli.values import names

HELP = "Compare two groups on the 48 variables, by ground truth and by a run's estimates"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    flag = parser.add_argument
    flag("run", type=Path, metavar="RUN", help="a run of gait-fit, with folds")
    flag(
        "--by", default="group", metavar="COLUMN", help="the column of index.csv that names the groups (default: group)"
    )
    flag("--groups", type=names, metavar="A,B", help="the two to compare, if the column has more")
    flag("-o", "--output", type=Path, metavar="FILE", help="a new CSV file with the figures of each variable")


def run(args: argparse.Namespace) -> int:
    """Every person's strides are estimated by a network that has not seen them."""
    from train.backend import start_tensorflow

    start_tensorflow()
    from edge.analysis.gait.variables import QUANTITIES, VARIABLES, stride_variables
    from edge.arrays import Floats
    from train.gait.groups import compare_groups
    from train.gait.runs import estimates_by_person
    from train.gait.task import load_strides
    from train.run import Run

    whole, column = Run.load(args.run), args.by.lower()
    if whole.manifest.task != "gait" or not whole.folds:
        raise InputError(f"{args.run} is not a run of gait-fit with folds, so nobody in it is unseen.")
    if args.output is not None and args.output.exists():
        raise InputError(f"{args.output} exists already. Give another name with -o, or remove it.")
    strides = load_strides(Path(whole.data[0].folder))
    if column not in strides[0].trial.info:
        raise InputError(f"index.csv has no column {args.by!r}. {suggest(column, strides[0].trial.info)}")
    present = [group for group in dict.fromkeys(stride.trial.info.get(column) for stride in strides) if group]
    chosen = args.groups or present
    if len(set(chosen)) != 2 or not set(chosen) <= set(present):
        raise InputError(f"Name two groups with --groups. The column {args.by} has: {'; '.join(present)}")
    strides = [stride for stride in strides if stride.trial.info.get(column) in chosen]
    estimates = estimates_by_person(args.run)["true events"]

    def named(curves: Floats, events_s: Floats) -> dict[str, float]:
        table = stride_variables(curves, events_s)
        return {f"{q}.{v}": float(table[row, at]) for at, q in enumerate(QUANTITIES) for row, v in enumerate(VARIABLES)}

    comparison = compare_groups(
        [stride.trial.subject for stride in strides],
        [stride.trial.info[column] for stride in strides],
        [named(stride.curves, stride.events_s) for stride in strides],
        [named(estimates[stride], stride.events_s) for stride in strides],
    )
    print(*comparison.lines(), sep="\n")
    if args.output is not None:
        comparison.write_csv(args.output)
    return 0
