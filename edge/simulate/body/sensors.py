"""Where sensors sit on the body, and what they read there."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from edge.arrays import Floats
from edge.placements import TRUNK_PLACEMENTS
from edge.simulate.body.skeleton import Segment
from edge.units import GRAVITY_M_S2

_HABITUAL_TILT_DEG, _DAILY_TILT_DEG = 5.5, 2.5  # About each axis; about 10 degrees in all.
_ACC_OFFSET_M_S2, _GAIN_ERROR = 0.08, 0.008


class Site(NamedTuple):
    """A segment, and a point of it (forward, up, right) in shares of the person's height."""

    segment: str
    offset: tuple[float, float, float]


SITES = dict.fromkeys(TRUNK_PLACEMENTS, Site("pelvis", (-0.06, 0.07, 0))) | {
    "head": Site("head", (0.055, 0.11, 0)),
    "left_wrist": Site("left_forearm", (0, -0.13, -0.015)),
    "right_wrist": Site("right_forearm", (0, -0.13, 0.015)),
    "left_hip": Site("pelvis", (0, 0.03, -0.1)),
    "right_hip": Site("pelvis", (0, 0.03, 0.1)),
    "left_thigh": Site("left_thigh", (0.04, -0.11, 0)),
    "right_thigh": Site("right_thigh", (0.04, -0.11, 0)),
    "left_ankle": Site("left_shank", (0, 0.04, -0.02)),
    "right_ankle": Site("right_shank", (0, 0.04, 0.02)),
}


def true_reading(segment: Segment, step_s: float) -> tuple[Floats, Floats]:
    """Acceleration with gravity, and angular rate, in the segment's axes, for all but the first and last sample."""
    place_m, *axes = segment
    force = np.diff(place_m, 2) / step_s**2
    force[1] += GRAVITY_M_S2
    now = [axis[:, 1:-1] for axis in axes]
    change = [(axis[:, 2:] - axis[:, :-2]) / (2 * step_s) for axis in axes]
    acc = [np.einsum("it,it->t", force, axis) for axis in now]
    gyr = [np.einsum("it,it->t", change[turning], now[towards]) for turning, towards in ((1, 2), (2, 0), (0, 1))]
    return np.array(acc).T, np.array(gyr).T


def strapped_on(
    acc: Floats, gyr: Floats, *, habit: np.random.Generator, today: np.random.Generator
) -> tuple[Floats, Floats]:
    """The reading of a sensor that sits crooked and is not calibrated."""
    tilt_deg = habit.normal(0, _HABITUAL_TILT_DEG, 3) + today.normal(0, _DAILY_TILT_DEG, 3)
    strap = Rotation.from_rotvec(tilt_deg, degrees=True).as_matrix()
    acc_gain, gyr_gain = habit.normal(1, _GAIN_ERROR, (2, 3))
    return acc @ (strap * acc_gain) + habit.normal(0, _ACC_OFFSET_M_S2, 3), gyr @ (strap * gyr_gain)
