"""`surefoot-train gait-compare`: the four networks with both losses."""

import argparse
import itertools

from edge.errors import InputError
from train.cli.gait_options import LOSSES, NETWORKS, add_shared_arguments, options_from

HELP = "Compare the four gait networks and the two losses, in folds by person"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The layout has no linear part by default, which would blur the differences."""
    add_shared_arguments(parser, layout="compact")


def run(args: argparse.Namespace) -> int:
    """Print each row as soon as it is known."""
    from train.backend import KerasEngine, start_tensorflow

    start_tensorflow(args.seed)
    from edge.arrays import Floats
    from edge.inference.bundle import Model
    from train.gait.baselines import baselines
    from train.gait.evaluate import error_lines, errors, with_true_events
    from train.gait.examples import Stride, make_examples
    from train.gait.fit import fit
    from train.gait.plan import draw_folds, people_of, plan_manifest
    from train.gait.task import load_strides

    strides = load_strides(args.dataset.resolve())
    if not (folds := draw_folds(strides, args.folds, args.seed)):
        raise InputError("A comparison needs at least 2 folds.")
    usual = plan_manifest("", options_from(args))
    settings = usual.training
    examples = make_examples(strides, usual.preprocessing, variants=settings["variants"], seed=args.seed)
    print(
        f"Float, true events, {len(people_of(strides))} people in {len(folds)} folds; {settings['recipe']} recipe, "
        f"{settings['layout']} layout, {'/'.join(map(str, settings['units']))} cells, {settings['epochs']} epochs; "
        "sagittal / frontal:"
    )
    print(
        *error_lines({name: errors(found) for name, found in baselines(strides, folds).items()}), sep="\n", flush=True
    )
    for network, loss in itertools.product(NETWORKS, LOSSES):
        planned = plan_manifest("", options_from(args, network=network, loss=loss))
        estimates: dict[Stride, Floats] = {}
        for number, tested in enumerate(folds):
            known = [person for person in people_of(strides) if person not in tested]
            title = f"{network}, {loss}, fold {number + 1}"
            manifest, fitted = fit(planned, strides, examples.of_people(strides, known), title=title)
            held_out = [stride for stride in strides if stride.trial.subject in tested]
            estimates.update(with_true_events(Model(manifest, KerasEngine(fitted)), held_out))
        print(error_lines({f"{network}, {loss} MSE": errors(estimates)})[-1], flush=True)
    return 0
