"""Activity labels inside SisFall's trials, which come with one task code each.

The labels are made by rule from the task's script and the signal, so they are model-labelled. Whatever the rule
cannot be sure of stays unlabelled.
"""

import numpy as np
from scipy import ndimage

from edge.analysis.activity import LABELS, UNKNOWN
from edge.arrays import Bools, Floats, Ints
from train.dataset import UNLABELLED

_UP = np.array([0.0, -1.0, 0.0])


class _Trial:
    def __init__(self, values: Floats, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.labels: Ints = np.full(len(values), UNLABELLED, np.int16)
        self.time_s = np.arange(len(values)) / rate_hz
        self.size = np.linalg.norm(values[:, :3], axis=1)
        gravity = self.smooth(values[:, :3], 1.0)
        self.up = gravity / np.linalg.norm(gravity, axis=1, keepdims=True)
        self.tilt_deg = np.degrees(np.arccos(np.clip(self.up @ _UP, -1, 1)))
        self.rates = values[:, 3:] - np.median(values[:, 3:], axis=0)
        self.turning = self.smooth(np.linalg.norm(self.rates, axis=1), 0.6)
        self.bounce = np.sqrt(self.smooth((self.size - self.smooth(self.size, 1.0)) ** 2, 1.0))
        self.calm = (self.turning < 0.13) & (self.bounce < 0.3)

    def smooth(self, values: Floats, width_s: float) -> Floats:
        return np.asarray(ndimage.uniform_filter1d(values, round(width_s * self.rate_hz), axis=0, mode="nearest"))

    def mark(self, where: Bools, label: str) -> None:
        self.labels[where] = LABELS.index(label)

    def throughout(self, where: Bools, width_s: float) -> Bools:
        return np.asarray(ndimage.minimum_filter1d(where, round(width_s * self.rate_hz), mode="nearest"))


def label_trial(task: str, values: Floats, rate_hz: float) -> Ints:
    """A position in LABELS, or UNLABELLED, for each sample."""
    trial = _Trial(values, rate_hz)
    if task in ("D01", "D02"):
        trial.mark(trial.throughout(trial.bounce > 0.35, 1.5), "walking")
    elif task in ("D03", "D04"):
        # Some of the older adults' slow jog never leaves the ground.
        trial.mark(trial.throughout(trial.bounce > 3.5, 1.5), "running")
    elif task == "D05":  # D06 is run up and down, so it is as much running as stairs.
        _label_stairs(trial)
    elif task in ("D07", "D08", "D09", "D10"):
        _label_chair(trial)
    elif task in ("D11", "D12", "D13", "D14"):
        trial.mark(trial.turning > 0.4, UNKNOWN)
        trial.mark(trial.calm & (trial.tilt_deg > 60), "lying")
        trial.mark(trial.calm & (trial.tilt_deg < 35) & (task != "D14"), "sitting")
    elif task in ("D15", "D16", "D19"):
        trial.mark((trial.turning > 0.4) if task != "D19" else (trial.bounce > 3), UNKNOWN)
        moving_s = trial.time_s[trial.turning > 0.3]
        if len(moving_s):
            trial.mark(trial.calm & ((trial.time_s < moving_s[0]) | (trial.time_s > moving_s[-1])), "standing")
    elif task.startswith("F"):
        since_impact_s = trial.time_s - trial.time_s[trial.size.argmax()]
        trial.mark(np.abs(since_impact_s) < 0.8, UNKNOWN)
        trial.mark((since_impact_s > 1.5) & trial.calm & (trial.tilt_deg > 60), "lying")
    return trial.labels


def _label_stairs(trial: _Trial) -> None:
    """Up a flight, half a turn at the top, and down again."""
    yaw_rate = np.abs(trial.smooth((trial.rates * trial.up).sum(axis=1), 2.0))
    turn_s = trial.time_s[np.argmax(np.where((trial.time_s > 3) & (trial.time_s < trial.time_s[-1] - 4), yaw_rate, 0))]
    stepping = trial.throughout((trial.bounce > 0.7) & (yaw_rate < 0.35), 2.0)
    runs, _ = ndimage.label(stepping)
    for label, side in (("upstairs", trial.time_s < turn_s), ("downstairs", trial.time_s > turn_s)):
        if (stepping & side).any():
            trial.mark(side & (runs == np.bincount(runs[stepping & side]).argmax()), label)


def _label_chair(trial: _Trial) -> None:
    """Stand, sit down, sit, rise, stand: the sitting is the longest calm between the first and last movement."""
    moving_s = trial.time_s[trial.turning > 0.5 * trial.turning.max()]
    between = (trial.time_s > moving_s[0]) & (trial.time_s < moving_s[-1])
    runs, count = ndimage.label(trial.calm & between)
    if count:
        seated = runs == np.bincount(runs[runs > 0]).argmax()
        trial.mark(between & (trial.turning > 0.25), UNKNOWN)
        trial.mark(seated, "sitting")
        trial.mark(trial.calm & ~between, "standing")
