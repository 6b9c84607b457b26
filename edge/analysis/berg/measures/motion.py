"""One sensor's movement through a whole item, against gravity, so that its mounting does not matter."""

from functools import cached_property

import numpy as np
from scipy import linalg, ndimage

from edge.analysis.berg.measures.series import angles_deg, frames, sizes, smoothed
from edge.arrays import Bools, Floats
from edge.dsp.frames import ACC, FRAME_RATE_HZ, GYR, Frames
from edge.dsp.orientation import integrate_rates, rotate

_GRAVITY_WIDTH_S = 1.5
_STILL_M_S = 0.01
_AT_ENDS_M_S = 0.02  # An item begins and ends near rest, however tightly it is cut.
_FOOTFALLS_M_S2 = 0.8
_SPEED_PER_RATE, _SPEED_PER_BOUNCE = 1.2, 0.83  # The m/s to expect at 1 rad/s, and at a bounce of 1 m/s².
_NEAR_M_S, _SLACK = 0.08, 6.0
_DRIFT_M_S2 = 0.0006  # How far the accelerometer's error wanders in a frame: at rest, and per rad/s.
_DRIFT_PER_RATE_M_S = 0.004
_LULL_S, _LULL_RAD_S = 3.0, 0.4
_OFFSET_M_S2 = 0.5
_WALKING_M_S2, _WALKING_S = 0.7, 2.0


class Motion:
    """Series with a value per frame, worked out when first asked for. They look both ways in time."""

    def __init__(self, placement: str, signal: Frames, jolt_m_s2: Floats, body_up: Floats | None) -> None:
        """`jolt_m_s2` is the largest raw acceleration in each frame, less gravity. `body_up` is None if unknown."""
        self.placement, self.jolt_m_s2, self.body_up = placement, jolt_m_s2, body_up
        self.first_frame, self.flags = signal.start, signal.flags
        self.acc, self.gyr = np.ascontiguousarray(signal.values[:, ACC]), np.ascontiguousarray(signal.values[:, GYR])

    def __len__(self) -> int:
        return len(self.acc)

    @property
    def duration_s(self) -> float:
        """The time that the frames cover."""
        return len(self) / FRAME_RATE_HZ

    @cached_property
    def up(self) -> Floats:
        """The unit vector against gravity, in the sensor's axes."""
        attitude = integrate_rates(self.gyr, np.array([1.0, 0, 0, 0]), self.gyr[0].copy())
        gravity = rotate(attitude, smoothed(rotate(attitude, self.acc, False), _GRAVITY_WIDTH_S), True)
        return np.asarray(gravity / np.maximum(sizes(gravity), 1e-9)[:, None])

    @cached_property
    def yaw_rad_s(self) -> Floats:
        """Rotation about the vertical; positive to the left."""
        return np.asarray((self.gyr * self.up).sum(axis=1))

    @cached_property
    def heading_deg(self) -> Floats:
        """How far the sensor has turned to the left since the start."""
        return np.asarray(np.degrees(np.cumsum(self.yaw_rad_s) - self.yaw_rad_s / 2) / FRAME_RATE_HZ)

    @cached_property
    def tilting_rad_s(self) -> Floats:
        """How fast the sensor tilts, tremor aside."""
        return sizes(smoothed(self.gyr - self.yaw_rad_s[:, None] * self.up, 0.1))

    @cached_property
    def lean_deg(self) -> Floats:
        """The tilt from the posture at the start."""
        return angles_deg(self.up, self.up[: frames(0.25)].mean(axis=0))

    @cached_property
    def lift_m_s2(self) -> Floats:
        """Upward acceleration without gravity."""
        vertical = (self.acc * self.up).sum(axis=1)
        return np.asarray(vertical - np.median(vertical))

    @cached_property
    def bounce_m_s2(self) -> Floats:
        """The local RMS of quick changes in vertical acceleration."""
        return _ripple(self.lift_m_s2, 0.4)

    @cached_property
    def walking(self) -> Bools:
        """Where the body keeps bouncing, as it does in a series of steps."""
        return np.asarray(ndimage.binary_opening(self.bounce_m_s2 > _WALKING_M_S2, np.ones(frames(_WALKING_S))))

    @cached_property
    def climb_m_s(self) -> Floats:
        """Upward velocity.

        The integral of acceleration drifts by an offset per axis and by a slow wander. Both are fitted to it, trusting
        each frame as far as the body is still there. Unlike a straight line, that holds over minutes.
        """
        # A slow mover's trunk stops turning just when the body travels fastest, so a lull is no rest.
        rate = smoothed(sizes(self.gyr), 0.2)
        rate = np.maximum(rate, np.minimum(ndimage.grey_closing(rate, frames(_LULL_S)), _LULL_RAD_S))
        expected = _STILL_M_S + _SPEED_PER_RATE * rate**2 + _SPEED_PER_BOUNCE * self.bounce_m_s2**2
        footfalls = _ripple(self.lift_m_s2, 0.1)
        wander = (_DRIFT_M_S2 + _DRIFT_PER_RATE_M_S * ndimage.maximum_filter1d(self.tilting_rad_s, 5)) / FRAME_RATE_HZ
        integrals = np.cumsum(np.column_stack([self.lift_m_s2, self.up - self.up.mean(axis=0)]), axis=0) / FRAME_RATE_HZ
        for end in (0, -1):
            if footfalls[end] < _FOOTFALLS_M_S2:
                expected[end] = min(expected[end], _AT_ENDS_M_S)
        climb = _without_drift(integrals, expected, wander)
        for _ in range(2):  # A body that shuffles on a seat is not still, but goes nowhere.
            climb = _without_drift(integrals, np.minimum(expected, _NEAR_M_S + _SLACK * climb**2), wander)
        return climb


def _ripple(values: Floats, width_s: float) -> Floats:
    return np.sqrt(smoothed((values - smoothed(values, width_s)) ** 2, 0.3))


def _without_drift(integrals: Floats, expected_m_s: Floats, wander_m_s: Floats) -> Floats:
    """The first column less a slow curve and a mix of the others, so as to be small where little is expected."""
    weights = np.minimum(expected_m_s, 1.0)[:, None] ** -2
    rest = integrals - _slow_part(integrals, weights, wander_m_s[1:-1] ** -2)
    normal = integrals[:, 1:].T @ (weights * rest)
    offsets = np.linalg.solve(normal[:, 1:] + np.eye(3) / _OFFSET_M_S2**2, normal[:, 0])
    return smoothed(rest[:, 0] - rest[:, 1:] @ offsets, 0.08)


def _slow_part(columns: Floats, weights: Floats, stiffness: Floats) -> Floats:
    """The curves nearest to the columns by `weights`, whose second differences are penalised by `stiffness`."""
    bands = np.zeros((3, len(columns)))
    bands[0] = weights[:, 0] + np.convolve(stiffness, [1, 4, 1])
    bands[1, :-1] = np.convolve(stiffness, [-2, -2])
    bands[2, :-2] = stiffness
    return np.asarray(linalg.solveh_banded(bands, weights * columns, lower=True))
