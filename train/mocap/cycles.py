"""Chooses the gait cycles that can serve as ground truth."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.dsp.axes import angle_deg
from edge.units import GRAVITY_M_S2
from train.mocap.events import Event, heading
from train.mocap.ground import FILLED, UNKNOWN, Ground
from train.mocap.inclination import inclination_deg, net_cop
from train.mocap.scene import Scene
from train.mocap.signals import RATE_HZ, derivative, directions, is_known, known_median, length, low_pass
from train.mocap.trials import HEEL_STRIKE, TOE_OFF

_STRIDE_S = (0.5, 4.0)
_MIN_BELT_M_S = 0.15
_BELT_AXIS_DEG = 10
_MAX_TURN_DEG = 20
_MAX_SIDEWAYS_DEG = 45
_MASS_WINDOW_S = 0.15
_MAX_MASS_ERROR = 0.25
_MAX_IA_DEG = 35


@dataclass(frozen=True, eq=False)
class Stride:
    """A usable cycle. `forward` is its level direction of progression in the lab."""

    side: int
    start_s: float
    end_s: float
    rows: slice
    filled: bool
    forward: Floats
    speed_m_s: float


def belt_velocity(scene: Scene, ground: Ground) -> Floats:
    """The level velocity of a foot that stands alone, along a lab axis if it is near one. Zero overground."""
    alone = (ground.grf[..., 2] > 0) & (ground.grf[:, ::-1, 2] == 0)
    velocity = known_median(derivative(scene.both("toe"))[alone][:, :2])
    if not length(velocity) > _MIN_BELT_M_S:
        return np.zeros(2)
    along_axis = np.where(np.abs(velocity) == np.abs(velocity).max(), velocity, 0)
    return along_axis if angle_deg(velocity, along_axis) < _BELT_AXIS_DEG else velocity


def choose_strides(
    scene: Scene, events: list[Event], ground: Ground, com: Floats, imu: Floats
) -> tuple[list[Stride], Counter[str]]:
    """The usable cycles in order of time, and how many others failed for which reason."""
    belt, facing, sacrum = belt_velocity(scene, ground), heading(scene), scene.landmarks["sacrum"]
    kept, dropped = [], Counter[str]()
    for side in range(2):
        strikes = [number for number, event in enumerate(events) if (event.side, event.kind) == (side, HEEL_STRIKE)]
        for first, last in itertools.pairwise(strikes):
            start_s, end_s = events[first].time_s, events[last].time_s
            rows = slice(math.ceil(start_s * RATE_HZ - 1e-3), math.floor(end_s * RATE_HZ + 1e-3) + 1)
            between = [(event.side, event.kind) for event in events[first + 1 : last]]
            if not is_known(sacrum[rows] + com[rows]).all():
                fault = "with a gap in the pelvis or foot markers"
            elif (ground.state[rows] == UNKNOWN).any():
                fault = "with a foot off the plates, or sharing one"
            elif between != [(1 - side, TOE_OFF), (1 - side, HEEL_STRIKE), (side, TOE_OFF)]:
                fault = "whose events are not in the order of walking"
            elif not _STRIDE_S[0] <= end_s - start_s <= _STRIDE_S[1]:
                fault = "too short or too long for a stride"
            elif not is_known(imu[rows]).all():
                fault = "with a gap in the IMU signal"
            else:
                velocity = (sacrum[rows][-1] - sacrum[rows][0])[:2] / (end_s - start_s) - belt
                forward = directions(-belt if belt.any() else velocity)
                fault = _course_fault(facing[rows], forward) or _force_fault(ground, com, rows)
                if not fault:
                    filled = bool((ground.state[rows] == FILLED).any())
                    kept.append(Stride(side, start_s, end_s, rows, filled, forward, float(length(velocity))))
                    continue
            dropped[fault] += 1
    return sorted(kept, key=lambda stride: stride.start_s), dropped


def _course_fault(facing: Floats, forward: Floats) -> str:
    if angle_deg(facing[0], facing[-1]) > _MAX_TURN_DEG:
        return "in a turn"
    return "not walked forwards" if angle_deg(facing.mean(axis=0), forward) > _MAX_SIDEWAYS_DEG else ""


def _force_fault(ground: Ground, com: Floats, rows: slice) -> str:
    """The vertical force over the body's acceleration is its mass, unless some force went past the plates."""
    around = slice(max(rows.start - RATE_HZ, 0), rows.stop + RATE_HZ)
    lift = derivative(derivative(low_pass(com[around, 2], 8)))[rows.start - around.start : rows.stop - around.start]
    window = np.hanning(round(_MASS_WINDOW_S * RATE_HZ))
    force = np.convolve(ground.grf[rows, :, 2].sum(axis=1), window, "valid")
    mass = force / np.convolve(GRAVITY_M_S2 + lift, window, "valid")
    if (np.abs(mass / np.median(mass) - 1) > _MAX_MASS_ERROR).any():
        return "whose force does not carry the body, as with a foot on a plate's edge"
    angles = inclination_deg(com[rows], net_cop(ground.grf[rows], ground.cop[rows]), 0)
    return "" if (np.abs(angles) < _MAX_IA_DEG).all() else "with an implausible inclination angle"
