"""Simple signs, in a few seconds of frames, of what is happening to a sensor."""

import math

import numpy as np

from edge.arrays import Floats
from edge.dsp.frames import ACC, GYR, UP

_RESTING_RAD_S = 0.15
_LYING_DEG = 55.0
_FLICK_RAD_S = 2.2  # From one frame to the next. A hand can do that; a trunk only when it hits something.
_IMPACT_M_S2 = 18.0
_HANDLED_DEG = 45.0


def is_resting(frames: Floats) -> bool:
    """Whether the sensor hardly turns."""
    return bool(np.abs(frames[:, GYR]).mean() < _RESTING_RAD_S)


def is_lying(frames: Floats, body_up: Floats) -> bool:
    """Whether the body rests far from upright."""
    return bool((frames[:, UP] @ body_up).max() < math.cos(math.radians(_LYING_DEG))) and is_resting(frames)


def is_handled(frames: Floats) -> bool:
    """Whether the sensor is being turned about in a hand."""
    return len(frames) > 1 and bool(
        (frames[:, UP] @ frames[0, UP]).min() < math.cos(math.radians(_HANDLED_DEG))
        and np.linalg.norm(np.diff(frames[:, GYR], axis=0), axis=1).max() > _FLICK_RAD_S
        and np.linalg.norm(frames[:, ACC], axis=1).max() < _IMPACT_M_S2
    )


def spectral_flatness(frames: Floats) -> float:
    """Near 1 for vibration or noise, whose power is spread evenly up to 8 Hz, and near 0.5 for steps."""
    power = np.abs(np.fft.rfft(frames[:, : GYR.stop], axis=0))[1 : round(0.4 * len(frames))] ** 2 + 1e-12
    shares = (power / power.sum(axis=0)).mean(axis=1)
    return float(np.exp(np.log(shares).mean()) / shares.mean())
