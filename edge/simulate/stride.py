"""One stride of the lower back, as a short Fourier series.

The terms are fitted to the mean of 51 straight strides of one healthy adult in Voisard et al., "A Reference Data Set
for the Study of Healthy Subject Gait with Inertial Measurements Units", Image Processing On Line 13 (2023).
"""

import numpy as np

from edge.arrays import Floats

STRIDE_S = 1.11

# Harmonic, amplitude, phase in radians from the right heel strike. What repeats with every step has even harmonics,
# and what mirrors from left to right has odd ones.
_ACCELERATION_M_S2 = (
    ((2, 1.438, 1.26), (4, 0.757, 1.29), (6, 0.707, 0.85), (8, 0.179, 0.62)),  # forward
    ((2, 1.529, -0.48), (4, 0.345, -1.40), (6, 0.645, -0.09), (8, 0.955, -1.33)),  # up
    ((1, 0.722, 1.68), (3, 0.121, -1.60), (5, 0.658, 2.50), (7, 0.665, 0.73)),  # right
)
_ROTATION_DEG = (
    ((1, 3.441, 1.01), (3, 1.180, 0.36), (5, 0.309, -0.50), (7, 0.119, -1.84)),  # roll
    ((1, 3.607, -0.40), (3, 0.184, -0.71), (5, 0.146, -1.16), (7, 0.020, -3.12)),  # yaw
    ((2, 0.849, -2.08), (4, 0.278, -1.96), (6, 0.150, 0.23), (8, 0.041, -1.90)),  # pitch
)


def stride_acceleration_m_s2(strides: Floats) -> Floats:
    """Acceleration without gravity, in level axes, after so many strides."""
    return _series(np.array(_ACCELERATION_M_S2), strides)


def stride_rotation_rad(strides: Floats) -> Floats:
    """The trunk's rotation vector about its mean attitude, after so many strides."""
    return np.radians(_series(np.array(_ROTATION_DEG), strides))


def _series(terms: Floats, strides: Floats) -> Floats:
    harmonic, amplitude, phase = terms.transpose(2, 0, 1)
    return np.asarray((amplitude * np.cos(2 * np.pi * harmonic * strides[:, None, None] + phase)).sum(axis=2))
