"""Movement in level axes, whatever the trunk's lean: acceleration without gravity, then angular rate."""

import numpy as np
from scipy import ndimage

from edge.arrays import Floats
from edge.dsp.frames import ACC, FRAME_RATE_HZ, GYR
from edge.dsp.jit import kernel
from edge.dsp.orientation import integrate_rates, rotate

_GRAVITY_WIDTH_S = 1.0


@kernel
def _upright_turns(gravity: Floats) -> Floats:
    """The shortest rotation that takes each vector to the y axis, as a quaternion."""
    out = np.zeros((len(gravity), 4))
    for row in range(len(gravity)):
        x, y, z = gravity[row, 0], gravity[row, 1], gravity[row, 2]
        w = (x * x + y * y + z * z) ** 0.5 + y + 1e-9
        norm = (w * w + x * x + z * z) ** 0.5
        out[row, 0], out[row, 1], out[row, 3] = w / norm, -z / norm, x / norm
    return out


def levelled(values: Floats, rotation: Floats, rate_hz: float = FRAME_RATE_HZ) -> Floats:
    """Rows of sensor values as movement in the axes of a mounting's `rotation`, tilted so that y is vertical.

    The frames' own up vector looks only back, so it is poor for a segment's first steps. This one looks both ways.
    """
    acc, gyr = values[:, ACC] @ rotation.T, values[:, GYR] @ rotation.T
    rates = gyr * (FRAME_RATE_HZ / rate_hz)
    attitude = integrate_rates(rates, np.array([1.0, 0, 0, 0]), rates[0].copy())
    steady = ndimage.gaussian_filter1d(rotate(attitude, acc, False), _GRAVITY_WIDTH_S * rate_hz, axis=0, truncate=2.5)
    gravity = rotate(attitude, steady, True)
    turns = _upright_turns(gravity)
    return np.concatenate([rotate(turns, acc - gravity, False), rotate(turns, gyr, False)], axis=1)
