"""Trains the classifier that a run describes."""

import sys
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import joblib
import keras
import msgspec
import numpy as np
from tqdm import tqdm

from edge.analysis.features import FEATURE_SETS
from edge.arrays import Floats, Ints
from edge.dsp.frames import Flag
from edge.errors import InputError
from edge.inference.manifest import Manifest
from train.activity.architectures import build
from train.activity.examples import Examples, examples_of
from train.activity.plan import source_for
from train.augment import vary_windows
from train.loop import Schedule, remove_checkpoint, train_network
from train.report import write_json
from train.run import WEIGHTS_FILE, Run, RunSamples
from train.splits import TRAIN, VALIDATION

_BATCH = 128
_CALIBRATION_WINDOWS = 1000
_CHECK_WINDOWS = 8000
_MAX_EPOCH_WINDOWS = 50_000
_LABEL_SMOOTHING = 0.03


def fit(run: Run, folder: Path) -> None:
    """Leave the weights, the history and the samples for quantising in `folder`."""
    manifest, settings = run.manifest, run.manifest.training
    features = FEATURE_SETS[manifest.preprocessing.features]
    by_dataset = _cut(run, TRAIN, settings["augment"], settings["passes"])
    chances = np.cumsum(_balance([examples.labels for examples in by_dataset]))
    pool = Examples.join(by_dataset)
    del by_dataset
    _check_pool(pool, manifest)
    held_out = Examples.join(_cut(run, VALIDATION, (), 1))
    # With nobody held out, int8 is compared with float on the training people: never on the test people.
    checked = held_out if len(held_out) else Examples.join(_cut(run, TRAIN, (), 1))
    rows = np.random.default_rng(settings["seed"]).permutation(len(checked))[:_CHECK_WINDOWS]
    check_inputs = features.compute(checked.values[rows].astype(np.float32), checked.context[rows]).astype(np.float32)
    check_labels = checked.labels[rows]

    def next_batch(random: np.random.Generator, size: int = _BATCH) -> tuple[Floats, Floats]:
        drawn = np.minimum(chances.searchsorted(random.random(size) * chances[-1]), len(pool) - 1)
        values, context = pool.values[drawn].astype(np.float32), pool.context[drawn]
        values = vary_windows(values, context, settings["augment"], random, in_body_axes=features.in_body_axes)
        targets = np.eye(len(manifest.classes), dtype=np.float32)[pool.labels[drawn]]
        return features.compute(values, context).astype(np.float32), targets

    network = build(manifest.architecture, manifest.input_shape, len(manifest.classes))

    def validate() -> dict[str, float]:
        logits = np.concatenate(
            [network.predict_on_batch(part) for part in np.array_split(check_inputs, 8) if len(part)]
        )
        return {"validation_accuracy": float((logits.argmax(axis=1) == check_labels).mean())}

    schedule = Schedule(
        epochs=settings["epochs"],
        steps_per_epoch=-(-(settings["epoch_windows"] or min(len(pool), _MAX_EPOCH_WINDOWS)) // _BATCH),
        learning_rate=settings["learning_rate"],
        weight_decay=0.05,
        seed=settings["seed"],
    )
    loss = keras.losses.CategoricalCrossentropy(from_logits=True, label_smoothing=_LABEL_SMOOTHING)
    history = train_network(
        network, loss, next_batch, schedule, folder=folder, validate=validate if len(held_out) else dict
    )
    write_json(folder / "history.json", history)
    calibration, _ = next_batch(np.random.default_rng(settings["seed"]), _CALIBRATION_WINDOWS)
    RunSamples(calibration, check_inputs, check_labels.astype(np.float32)).save(folder)
    run.save(folder)
    network.save_weights(folder / WEIGHTS_FILE)
    remove_checkpoint(folder)


def _cut(run: Run, role: str, augment: Collection[str], passes: int) -> list[Examples]:
    """The windows of the people in a role, for each dataset."""
    manifest = run.manifest
    by_dataset = []
    for position, use in enumerate(run.data):
        source = source_for(manifest, Path(use.folder))
        jobs: list[Any] = [
            joblib.delayed(examples_of)(
                source, entry, manifest.preprocessing, augment, (manifest.training["seed"], position, number, repeat)
            )
            for number, entry in enumerate(source.entries_of(use.people[role]))
            for repeat in range(passes)
        ]
        parts = joblib.Parallel(n_jobs=-1 if len(jobs) > 20 else 1, return_as="generator")(jobs)
        title = f"Cutting {source.dataset.name} ({role})"
        by_dataset.append(Examples.join(list(tqdm(parts, title, len(jobs), disable=None if jobs else True))))
    return by_dataset


def _balance(labels: Sequence[Ints]) -> Floats:
    """Each window's weight. A class of a dataset is drawn in proportion to the square root of its size."""
    return np.concatenate([1 / np.sqrt(np.bincount(part))[part] for part in labels if len(part)] or [np.empty(0)])


def _check_pool(pool: Examples, manifest: Manifest) -> None:
    """Say what the training data lacks, and keep the hub from withholding signals that are like it."""
    present = set(np.unique(pool.labels).tolist())
    if len(present) < 2:
        raise InputError("Fewer than two classes have a whole window in the training people. Try a shorter --window.")
    if absent := [name for position, name in enumerate(manifest.classes) if position not in present]:
        print(f"No training windows for: {', '.join(absent)}. The model will never give these.", file=sys.stderr)
    preprocessing = manifest.preprocessing
    for quantity, flag in (("acceleration", Flag.IMPLAUSIBLE_ACC), ("angular_rate", Flag.IMPLAUSIBLE_GYR)):
        share = np.count_nonzero(pool.flags & np.uint8(flag)) / len(pool)
        if share > 0.25 and quantity not in preprocessing.unchecked:
            print(
                f"{share:.0%} of the windows have an implausible {quantity}: are the units SI, with gravity? "
                "The hub will not check that quantity for this model.",
                file=sys.stderr,
            )
            preprocessing = msgspec.structs.replace(preprocessing, unchecked=(*preprocessing.unchecked, quantity))
    manifest.preprocessing = preprocessing
