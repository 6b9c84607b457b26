"""`surefoot-train gait-fit`: train the network from a stride to its inclination angles."""

import argparse
from pathlib import Path

from train.cli.gait_options import LOSSES, NETWORKS, add_shared_arguments, options_from

HELP = "Measure a gait network in folds by person, and train it on everyone"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_shared_arguments(parser, layout="hybrid")
    flag = parser.add_argument
    flag("-o", "--output", type=Path, required=True, metavar="RUN", help="a new folder for the results")
    flag("--name", help="the model's name in events (default: the output folder's)")
    flag("--network", choices=NETWORKS, help="(default: bi-gru)")
    flag("--loss", choices=LOSSES, help="(default: standard)")
    flag("--licence", default="Not stated", metavar="TEXT", help="the dataset's terms, for the manifest")
    flag("--resume", action="store_true", help="continue an interrupted run, given the same options")


def run(args: argparse.Namespace) -> int:
    """The folds come first, so that the run is finished when its own weights are there."""
    from train.backend import start_tensorflow

    start_tensorflow(args.seed)
    from train.gait.baselines import baselines
    from train.gait.evaluate import error_lines, errors
    from train.gait.examples import make_examples
    from train.gait.plan import draw_folds, people_of, plan_manifest, plan_run
    from train.gait.runs import estimates_by_person, train_run
    from train.gait.task import load_strides
    from train.report import write_json
    from train.run import WEIGHTS_FILE, open_run_folder

    strides = load_strides(args.dataset.resolve())
    people, folds = people_of(strides), draw_folds(strides, args.folds, args.seed)
    manifest = plan_manifest(args.name or args.output.resolve().name, options_from(args))
    manifest.training["real_imu_share"] = round(sum(stride.trial.imu_is_real for stride in strides) / len(strides), 2)
    whole = plan_run(manifest, args.dataset, people, (), args.licence)
    whole.folds = [f"fold-{number + 1}" for number in range(len(folds))]
    open_run_folder(args.output, whole, resume=args.resume)

    examples = make_examples(strides, manifest.preprocessing, variants=manifest.training["variants"], seed=args.seed)
    for name, tested in zip(whole.folds, folds, strict=True):
        if not (args.output / name / WEIGHTS_FILE).is_file():
            train_run(
                plan_run(manifest, args.dataset, people, tested, args.licence), strides, examples, args.output / name
            )
    if folds:
        estimates = baselines(strides, folds)
        estimates |= {
            f"{manifest.architecture}, {name}": found for name, found in estimates_by_person(args.output).items()
        }
        figures = {name: errors(found) for name, found in estimates.items()}
        write_json(args.output / "metrics.json", figures)
        print(
            f"Float, {len(people)} people in {len(folds)} folds; sagittal / frontal:", *error_lines(figures), sep="\n"
        )
    train_run(whole, strides, examples, args.output)
    print(f"Next: surefoot-quantize {args.output} -o BUNDLE")
    return 0
