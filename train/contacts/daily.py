"""Walking, and movements that hold no steps, from datasets of activities."""

import itertools
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.dsp.axes import GivenAxes
from edge.errors import InputError
from edge.placements import ANY_TRUNK, find_placement
from train.dataset import UNLABELLED, Dataset, Piece

WALKING, STAIRS, RUNNING, POSTURE, TRANSFER, FALL, JUMP = KINDS = (
    "walking", "stairs", "running", "posture", "transfer", "fall", "jump",
)  # fmt: skip
STEPLESS = (POSTURE, TRANSFER, FALL, JUMP)

_FALLS_FROM_WALKING = tuple(f"F{number:02}" for number in range(1, 8))
_CLASSES = {
    WALKING: ("walking", "walking_left", "walking_right", "D01", "D02"),
    STAIRS: ("upstairs", "downstairs", "D05"),
    RUNNING: ("running", "D03", "D04"),
    POSTURE: ("sitting", "standing", "lying", "lift_up", "lift_down"),
    TRANSFER: (
        *(f"{start}_to_{end}" for start, end in itertools.permutations(("stand", "sit", "lie"), 2)),
        *(f"D{number:02}" for number in range(7, 17)),
    ),
    FALL: tuple(f"F{number:02}" for number in range(1, 16)),
    JUMP: ("jumping", "D19"),
}
_KIND_OF = {name: kind for kind, names in _CLASSES.items() for name in names}
_SHORTEST_S = 2.0
_FALLING_S = 0.5


class Episode(NamedTuple):
    """One labelled activity, in the sensor's axes."""

    person: str
    kind: str
    name: str
    values: Floats
    rate_hz: float
    axes: GivenAxes


def episodes_by_recording(dataset: Dataset, people: Collection[str]) -> Iterator[list[Episode]]:
    """The activities whose class names are known here."""
    placement = find_placement(ANY_TRUNK, dataset.placements)
    if placement is None or not dataset.has_gyroscope(placement):
        raise InputError(f"{dataset.name} has no sensor with a gyroscope on the trunk, so it cannot be used here.")
    for entry in dataset.entries:
        if entry.subject in people:
            yield [
                Episode(entry.subject, _KIND_OF[name], name, values, dataset.rate_hz, dataset.axes(placement))
                for piece in dataset.pieces(entry, [placement])
                for name, values in _labelled_parts(piece, dataset.classes)
                if len(values) >= _SHORTEST_S * dataset.rate_hz
            ]


def _labelled_parts(piece: Piece, classes: tuple[str, ...]) -> Iterator[tuple[str, Floats]]:
    edges = [0, *(np.flatnonzero(np.diff(piece.labels)) + 1).tolist(), len(piece)]
    for start, stop in itertools.pairwise(edges):
        if piece.labels[start] == UNLABELLED or (name := classes[piece.labels[start]]) not in _KIND_OF:
            continue
        values = piece.values[0, start:stop]
        if name in _FALLS_FROM_WALKING:
            impact = int(np.linalg.norm(values[:, :3], axis=1).argmax())
            values = values[max(impact - round(_FALLING_S * piece.rate_hz), 0) :]
        yield name, values
