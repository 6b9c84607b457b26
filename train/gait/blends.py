"""New strides from registered ones, a batch at a time."""

import numpy as np

from edge.analysis.gait.cycle import EVENT_POINTS, MOTION, POINTS
from edge.arrays import Floats

Batch = tuple[Floats, Floats]  # Registered features, and angles.

_SIDEWAYS = np.array([-1 if name[-1] in ("xy" if name.startswith(("gyr", "angle")) else "z") else 1 for name in MOTION])
_NOISE = np.repeat([1.0, 0.55, 0.55, 1.0, 0.75], 3)  # Least on the integrals, which any sensor gives alike.
_PHASES = 2 * np.pi * np.outer(np.arange(POINTS) / (POINTS - 1), np.arange(1, 7))
_WAVES = np.hstack([np.sin(_PHASES), np.cos(_PHASES)]) / np.sqrt(6)


def from_other_foot(features: Floats, ia_deg: Floats) -> Batch:
    """The strides that the other foot would make if these repeated: the halves swap, and left becomes right."""
    half = EVENT_POINTS[2]
    order = np.r_[half : 2 * half, : half + 1]
    log_stride_s, first_double, first_step, second_double = np.moveaxis(features[..., len(MOTION) :], -1, 0)
    timing = np.stack([log_stride_s, second_double, 1 - first_step, first_double], axis=-1)
    return np.concatenate([features[:, order, : len(MOTION)] * _SIDEWAYS, timing], axis=-1), ia_deg[:, order] * [1, -1]


def with_other_steps(features: Floats, ia_deg: Floats, random: np.random.Generator) -> Batch:
    """Shorter or longer steps, and wider or narrower ones, by the inverted pendulum.

    Its lean is proportional to its level acceleration, and its rise to the square. Short steps are also slow ones.
    """
    count = len(features)
    length, width = random.triangular(0.4, 1, 1.2, count), random.lognormal(0, 0.2, count)
    slower = length ** -random.uniform(0.1, 0.9, count)
    acc = np.column_stack([length, length**2 / slower, width])
    angle = np.column_stack([np.sqrt(length), np.sqrt(length), np.ones(count)])
    pace = slower[:, None]
    motion = features[..., : len(MOTION)] * np.hstack([acc, acc * pace, acc * pace**2, angle / pace, angle])[:, None]
    longer_double = 0.1 * np.log(slower)
    timing = np.column_stack([np.log(slower), longer_double, np.zeros(count), longer_double])[:, None]
    scaled_deg = ia_deg * np.column_stack([length, width])[:, None]
    return np.concatenate([motion, features[..., len(MOTION) :] + timing], axis=-1), scaled_deg


def mixed(first: Batch, second: Batch, random: np.random.Generator) -> Batch:
    """With their events in the same places, a mixture of two strides is a plausible stride."""
    share = random.beta(0.6, 0.6, (len(first[0]), 1, 1))
    return share * first[0] + (1 - share) * second[0], share * first[1] + (1 - share) * second[1]


def smooth_noise(count: int, random: np.random.Generator) -> Floats:
    """Random curves in units of each MOTION channel's spread, so that a network cannot tell people by their quirks."""
    return np.asarray(_WAVES @ random.normal(0, _NOISE, (count, _WAVES.shape[1], len(MOTION))))
