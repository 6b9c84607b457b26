"""One stride as the network's input. Training and the hub both call this.

A stride is given by five moments: heel strike, the other foot's toe-off, the other foot's heel strike, toe-off, and the
next heel strike. Left strides are mirrored, so that the network sees right ones only.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from edge.arrays import Floats
from edge.samples import CHANNELS

# Raise this whenever a change here would mislead a model that was trained before it.
PREPROCESSING_VERSION = 1

POINTS = 101
EVENT_POINTS = (0, 12, 50, 62, 100)
MIRROR = np.array([1, 1, -1, -1, -1, 1])

MOTION = tuple(f"{name}_{axis}" for name in ("acc", "velocity", "position", "gyr", "angle") for axis in "xyz")
TIMING = ("log_stride_time", "first_double_support", "first_step", "second_double_support")


def even_times(events_s: Floats) -> Floats:
    """The moment of each per cent of the stride."""
    return np.linspace(events_s[0], events_s[-1], POINTS)


def registered_times(events_s: Floats) -> Floats:
    """Moments that are even within each phase, so that every stride has its events at EVENT_POINTS."""
    return np.asarray(np.interp(np.arange(POINTS), EVENT_POINTS, events_s))


def resampled(values: Floats, from_s: Floats, to_s: Floats) -> Floats:
    """Columns that are known at some moments, at others."""
    return np.column_stack([np.interp(to_s, from_s, column) for column in values.T])


def even_cycle(time_s: Floats, values: Floats, events_s: Floats, side: str) -> Floats:
    """Acceleration and angular rate in body axes, at each per cent of a right stride."""
    cycle = CubicSpline(time_s, values)(np.clip(even_times(events_s), time_s[0], time_s[-1]))
    return np.asarray(cycle * MIRROR if side == "left" else cycle)


def _registered(cycle: Floats, events_s: Floats) -> Floats:
    """The stride is levelled on its own mean acceleration, so the tilt of the belt or the trunk does not matter.

    The integrals are what a pendulum's lean depends on, and unlike the impacts they look alike on any sensor.
    """
    stride_s = events_s[-1] - events_s[0]
    up = cycle[:-1, :3].mean(axis=0)
    up /= max(np.linalg.norm(up), 1e-9)
    right = np.cross([1.0, 0, 0], up)
    right /= max(np.linalg.norm(right), 1e-9)
    level = np.array([np.cross(up, right), up, right])
    acc, gyr = cycle[:, :3] @ level.T, cycle[:, 3:] @ level.T
    gyr -= gyr[:-1].mean(axis=0)
    angle = _integral(gyr, stride_s)
    acc += np.cross(angle, acc)
    acc -= acc[:-1].mean(axis=0)
    velocity = _integral(acc, stride_s)
    motion = np.hstack([acc, velocity, _integral(velocity, stride_s), gyr, angle])
    shares = np.diff(events_s) / stride_s
    timing = [np.log(stride_s), shares[0], shares[0] + shares[1], shares[2]]
    return np.hstack(
        [resampled(motion, even_times(events_s), registered_times(events_s)), np.tile(timing, (POINTS, 1))]
    )


def _integral(values: Floats, stride_s: float) -> Floats:
    """Of columns whose mean is zero, and with a mean of zero itself."""
    total = (np.cumsum(values, axis=0) - values / 2) * (stride_s / (POINTS - 1))
    return np.asarray(total - total[:-1].mean(axis=0))


@dataclass(frozen=True)
class StrideFeatures:
    """`compute` takes the even cycle and the five moments. Inputs and outputs lie at the moments that `times` gives."""

    channels: tuple[str, ...]
    compute: Callable[[Floats, Floats], Floats]
    times: Callable[[Floats], Floats]


STRIDE_FEATURES = {
    "registered": StrideFeatures((*MOTION, *TIMING), _registered, registered_times),
    "paper": StrideFeatures(CHANNELS, lambda cycle, events_s: cycle, even_times),
}
