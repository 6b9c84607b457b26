"""Measures by which a stride is like those that a model was trained on, or is not."""

import numpy as np

from edge.analysis.gait.cycle import MOTION
from edge.arrays import Floats

TRAITS = ("stride_time", "double_support", "step_symmetry", "surge", "bounce", "sway", "rotation", "shape")

_VELOCITY = slice(MOTION.index("velocity_x"), MOTION.index("velocity_z") + 1)
_ANGLE = slice(MOTION.index("angle_x"), MOTION.index("angle_z") + 1)


def traits(registered: Floats, usual_velocity: Floats) -> Floats:
    """A value for each of TRAITS, from a stride's registered features and the training strides' mean velocity."""
    log_stride_s, first_double, first_step, second_double = registered[0, len(MOTION) :]
    velocity = velocity_of(registered)
    sizes = np.log(np.append(velocity.std(axis=0), np.linalg.norm(registered[:, _ANGLE].std(axis=0))) + 1e-6)
    # A cosine, so that it is blind to size. It is low when the sensor faces another way, or the side is wrong.
    shape = (velocity * usual_velocity).sum() / (np.linalg.norm(velocity) * np.linalg.norm(usual_velocity) + 1e-9)
    return np.array([log_stride_s, first_double + second_double, abs(first_step - 0.5), *sizes, shape])


def velocity_of(registered: Floats) -> Floats:
    """The three columns of velocity. Leading dimensions are a batch."""
    return registered[..., _VELOCITY]
