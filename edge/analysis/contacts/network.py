"""Steps in a window of levelled movement, by rule."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from edge.arrays import Floats
from edge.dsp.frames import FRAME_RATE_HZ

WINDOW_FRAMES = 6 * FRAME_RATE_HZ


class Step(NamedTuple):
    """A heel strike, timed from the window's first frame. `rightness` is above 0 for the right foot."""

    time_s: float
    rightness: float
    double_support_s: float


class Reading(NamedTuple):
    """`forward` is in the window's axes, and longer the more steps agree on it."""

    steps: list[Step]
    forward: Floats


def read_window(movement: Floats) -> Reading:
    """Peaks of the bounce; the body then accelerates away from the foot that it stands on."""
    smooth = ndimage.gaussian_filter1d(movement, 2.0, axis=0)
    bounce = smooth[:, 1]
    steps = []
    for row in signal.find_peaks(bounce, prominence=0.5, distance=6)[0]:
        before, top, after = bounce[row - 1 : row + 2]
        time_s = (row + 0.5 * (before - after) / (before - 2 * top + after - 1e-9)) / FRAME_RATE_HZ - 0.05
        steps.append(Step(time_s, smooth[max(row - 5, 0), 2] - smooth[min(row + 5, len(smooth) - 1), 2], 0.14))
    thrust = np.gradient(bounce) @ smooth[:, :3] * [1, 0, 1]
    return Reading(steps, thrust / (np.linalg.norm(thrust) + 1e-9) * len(steps))
