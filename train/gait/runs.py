"""Trains a gait network into a run's folder, and reads the folds of a finished run."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.analysis.gait.balance import Constants
from edge.arrays import Floats
from edge.inference.bundle import Model
from train.backend import KerasEngine
from train.gait.evaluate import Estimates
from train.gait.examples import Examples, Stride, make_examples
from train.gait.fit import fit
from train.gait.task import estimate_tested
from train.loop import remove_checkpoint
from train.run import WEIGHTS_FILE, Run, RunSamples
from train.splits import TEST, TRAIN
from train.tasks import load_network

_CALIBRATION_STRIDES = 300


def train_run(run: Run, strides: Sequence[Stride], examples: Examples, folder: Path) -> None:
    """Fit to the examples of the run's training people."""
    people = run.data[0].people
    known = examples.of_people(strides, people[TRAIN])
    folder.mkdir(exist_ok=True)
    manifest, network = fit(run.manifest, strides, known, folder=folder, title=folder.name)
    constants = Constants.of(manifest)
    drawn = np.random.default_rng(manifest.training["seed"]).permutation(len(known.stride))[:_CALIBRATION_STRIDES]
    checked = make_examples([s for s in strides if s.trial.subject not in people[TEST]], manifest.preprocessing)
    calibration, inputs = (
        constants.to_input(part).astype(np.float32) for part in (known.features[drawn], checked.features)
    )
    RunSamples(calibration, inputs, checked.ia_deg).save(folder)
    Run(manifest, run.data, run.folds).save(folder)
    network.save_weights(folder / WEIGHTS_FILE)
    remove_checkpoint(folder)


def estimates_by_person(folder: Path) -> dict[str, Estimates]:
    """Every stride, as estimated by the fold's network that has not seen its person."""
    estimates: dict[str, dict[Stride, Floats]] = defaultdict(dict)
    for name in Run.load(folder).folds:
        fold = Run.load(folder / name)
        for events, found in estimate_tested(
            Model(fold.manifest, KerasEngine(load_network(folder / name))), fold
        ).items():
            estimates[events].update(found)
    return dict(estimates)
