"""Measures a classifier as the hub runs it: samples into the streaming pipeline, events out, person by person."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from edge.analysis.activity import UNKNOWN
from edge.analysis.features import FEATURE_SETS
from edge.arrays import Ints
from edge.events import Activity
from edge.inference.bundle import Model
from edge.pipeline import Pipeline, SensorSetup
from edge.samples import Samples
from train.activity.sources import Source
from train.dataset import UNLABELLED, Piece

CONDITIONS = {
    "given": "the dataset's mounting is given",
    "rotated": "the sensor is turned at random, and no mounting is given",
    "after_walk": "as rotated, but the hub has seen the wearer walk for 10 s",
}
_PAUSE_S = 2.0


def evaluate(model: Model, source: Source, people: Collection[str], *, seed: int = 0) -> dict[str, dict[str, Any]]:
    """Figures for each condition that applies.

    Each piece is a stream of its own. Every event whose middle is labelled counts, and `unknown` counts as wrong.
    """
    size = len(model.manifest.classes) + 1
    body = FEATURE_SETS[model.manifest.preprocessing.features].in_body_axes
    counts: dict[str, dict[str, Ints]] = defaultdict(lambda: defaultdict(lambda: np.zeros((size, size), np.int64)))
    entries = source.entries_of(people)
    for number, entry in enumerate(tqdm(entries, f"Evaluating on {source.dataset.name}", disable=None)):
        random = np.random.default_rng([seed, number])
        pieces = source.pieces(entry)
        walks = source.walks(pieces)
        for piece in pieces:
            given = [SensorSetup(name, axes) for name, axes in zip(source.placements, source.axes, strict=True)]
            streams: dict[str, tuple[list[SensorSetup], list[Piece]]] = {"given": (given, [piece])}
            if body:
                rotation, bare = Rotation.random(None, random), [SensorSetup(source.placements[0])]
                streams["rotated"] = (bare, [_turned(piece, rotation)])
                if walks:
                    walk = walks[random.integers(len(walks))]
                    streams["after_walk"] = (bare, [_turned(walk, rotation), _turned(piece, rotation)])
            for condition, (sensors, stream) in streams.items():
                for truth, given_label in _judged(model, sensors, stream):
                    counts[condition][entry.subject][truth, given_label] += 1
    groups = {entry.subject: entry.group for entry in entries}
    return {condition: _summarise(by_person, groups, model.manifest.classes) for condition, by_person in counts.items()}


def _turned(piece: Piece, rotation: Any) -> Piece:
    return replace(piece, values=rotation.apply(piece.values.reshape(-1, 3).astype(float)).reshape(piece.values.shape))


def _judged(model: Model, sensors: list[SensorSetup], stream: list[Piece]) -> Iterator[tuple[int, int]]:
    """The true and the given class of each event in the stream's last piece."""
    classes = model.manifest.classes
    pipeline = Pipeline(hub="", wearer="", stream_id="", sensors=sensors, models={"activity": model})
    events, start_s, next_start_s = [], 0.0, 0.0
    for piece in stream:
        start_s, next_start_s = next_start_s, next_start_s + np.ceil(len(piece) / piece.rate_hz) + _PAUSE_S
        time_s = start_s + np.arange(len(piece)) / piece.rate_hz
        for first in range(0, len(piece), 1000):
            for sensor, values in zip(sensors, piece.values, strict=True):
                events += pipeline.push(sensor.placement, Samples(values, time_s)[first : first + 1000]).events
    piece = stream[-1]
    for event in events + pipeline.finish().events:
        if isinstance(event, Activity) and event.start_s >= start_s:
            sample = round(((event.start_s + event.end_s) / 2 - start_s) * piece.rate_hz)
            if (truth := int(piece.labels[min(sample, len(piece) - 1)])) != UNLABELLED:
                yield truth, classes.index(event.label) if event.label in classes else len(classes)


def _summarise(by_person: dict[str, Ints], groups: dict[str, str], classes: tuple[str, ...]) -> dict[str, Any]:
    total = np.sum(list(by_person.values()), axis=0)
    names = (*classes, UNKNOWN)[: len(classes) + (UNKNOWN not in classes)]
    by_group = {
        group: scores(
            np.sum([counts for person, counts in by_person.items() if groups[person] == group], axis=0), classes
        )
        for group in sorted({groups[person] for person in by_person} - {""})
    }
    return scores(total, classes) | {
        "people": len(by_person),
        "by_group": by_group,
        "accuracy_by_person": {person: scores(counts, classes)["accuracy"] for person, counts in by_person.items()},
        "confusion": {"classes": names, "counts": total[: len(names), : len(names)].tolist()},
    }


def scores(confusion: Ints, classes: tuple[str, ...]) -> dict[str, Any]:
    """Rows are true classes. Seconds that truly are `unknown`, such as transitions, count only in their own recall."""
    support = confusion.sum(axis=1)
    present = [position for position in range(len(classes)) if support[position]]
    scored = [position for position in present if classes[position] != UNKNOWN] or present
    right, given = confusion.diagonal()[scored], confusion[scored].sum(axis=0)[scored]
    return {
        "events": int(support[scored].sum()),
        "accuracy": round(float(right.sum() / support[scored].sum()), 4),
        "mean_recall": round(float((right / support[scored]).mean()), 4),
        "macro_f1": round(float((2 * right / (support[scored] + given)).mean()), 4),
        "recall": {classes[at]: round(float(confusion[at, at] / support[at]), 4) for at in present},
    }
