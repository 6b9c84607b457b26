"""From an item's channels to a network's input of one size, however long the item took."""

from collections.abc import Sequence

import numpy as np

from edge.analysis.berg.ensemble.channels import NINE_CHANNELS
from edge.arrays import Floats
from edge.inference.manifest import Manifest

TASK = "berg"
ITEMS = range(1, 15)
SCORES = ("0", "1", "2", "3", "4")
POOLED = "pooled"
VERSION = 1
RATES_HZ = range(10, 101)

_LEAST_SPREAD = 1e-3


def input_names(placements: Sequence[str]) -> tuple[str, ...]:
    """The columns of `pool`."""
    channels = [f"{placement}.{channel}" for placement in placements for channel in NINE_CHANNELS]
    return (*channels, *(f"{channel}.log_spread" for channel in channels), "log_duration")


def pool(rows: Floats, *, steps: int, rate_hz: float) -> Floats:
    """Each channel's mean and spread in `steps` equal parts of the item, and the duration.

    A part of a long item lasts seconds, so sway and tremor would vanish from the mean alone.
    """
    starts = np.minimum(np.arange(steps) * len(rows) // steps, len(rows) - 2)
    stops = np.maximum(np.arange(1, steps + 1) * len(rows) // steps, starts + 2)
    parts = [rows[start:stop] for start, stop in zip(starts, stops, strict=True)]
    means, spreads = np.array([part.mean(axis=0) for part in parts]), np.array([part.std(axis=0) for part in parts])
    duration = np.full((steps, 1), np.log(len(rows) / rate_hz))
    return np.hstack([means, np.log(spreads + _LEAST_SPREAD), duration]).astype(np.float32)


def min_max(rows: Floats, low: Floats, high: Floats) -> Floats:
    """Each column from 0 to 1 over its range in training, and no further."""
    return np.asarray(np.clip((rows - low) / np.maximum(high - low, 1e-6), 0, 1), np.float32)


def mismatch(manifest: Manifest) -> str | None:
    """Why this code cannot feed or read the model, if it cannot."""
    how, constants = manifest.preprocessing, manifest.constants
    if (how.features, how.version) != (POOLED, VERSION):
        return f"its input is {how.features}, version {how.version}, and the hub gives {POOLED}, version {VERSION}"
    if manifest.item not in ITEMS:
        return f"its item is {manifest.item}, not one from 1 to 14"
    if how.frame_rate_hz not in RATES_HZ or manifest.inputs != input_names(how.placements):
        return "its rate or its inputs are not those of a Berg model"
    if manifest.classes != SCORES or manifest.output_shape != (len(SCORES),):
        return "its classes are not the scores 0 to 4"
    if any(len(constants.get(name, ())) != len(manifest.inputs) for name in ("low", "high")):
        return "it lacks the range of each input"
    if not constants.get("scores") or not set(constants["scores"]) <= set(range(len(SCORES))):
        return "it does not list the scores that it was trained on"
    return None
