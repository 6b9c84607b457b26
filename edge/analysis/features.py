"""A window of frames as a network's input. Training and the hub both call this.

Every channel lies within ±1, because an int8 input has one scale for all. Movement is companded, so that quiet sway
and a footfall both keep their detail in 255 steps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.dsp.align import Span
from edge.dsp.axes import Basis
from edge.dsp.frames import ACC, GYR, LEVEL, UP
from edge.samples import CHANNELS
from edge.units import GRAVITY_M_S2

# Raise this whenever a change here or in edge.dsp would mislead a model that was trained before it.
PREPROCESSING_VERSION = 1

CONTEXT = ("up_assumed", "up_from_walking", "forward_known")


def compand(values: Floats, knee: float, limit: float) -> Floats:
    """Linear below `knee`, logarithmic above, and ±1 at `limit`."""
    return np.asarray(np.clip(np.arcsinh(values / knee) / float(np.arcsinh(limit / knee)), -1, 1))


def _movement(acc: Floats) -> Floats:
    """Less its mean over the window, which also removes the accelerometer's offset."""
    return compand(acc - acc.mean(axis=-2, keepdims=True), 0.4, 25.0)


def _body(values: Floats, context: Floats) -> Floats:
    trunk = values[..., 0, :, :]
    up = trunk[..., UP]
    constants = np.concatenate([context, trunk[..., -1, LEVEL:]], axis=-1)[..., None, :]
    columns = [up, _movement(trunk[..., ACC] - GRAVITY_M_S2 * up), compand(trunk[..., GYR], 0.1, 6.0)]
    return np.concatenate([*columns, np.broadcast_to(constants, (*up.shape[:-1], constants.shape[-1]))], axis=-1)


def _acceleration(values: Floats, context: Floats) -> Floats:
    acc = values[..., ACC]
    return _side_by_side([np.clip(acc / (1.5 * GRAVITY_M_S2), -1, 1), _movement(acc)])


def _sensor(values: Floats, context: Floats) -> Floats:
    acc = values[..., ACC]
    return _side_by_side(
        [np.clip(acc / (1.5 * GRAVITY_M_S2), -1, 1), _movement(acc), compand(values[..., GYR], 0.1, 12)]
    )


def _side_by_side(columns: Sequence[Floats]) -> Floats:
    by_step = np.swapaxes(np.concatenate(columns, axis=-1), -2, -3)
    return by_step.reshape(*by_step.shape[:-2], -1)


@dataclass(frozen=True)
class FeatureSet:
    """`compute` takes frame values as (..., placements, steps, columns) and the CONTEXT as (..., 3)."""

    channels: tuple[str, ...]
    in_body_axes: bool
    compute: Callable[[Floats, Floats], Floats]

    def inputs(self, placements: Sequence[str]) -> tuple[str, ...]:
        """The name of each input channel."""
        return tuple(f"{placement}.{channel}" for placement in placements for channel in self.channels)

    def gather(self, span: Span) -> tuple[Floats, Floats]:
        """The two arguments of `compute` for one window."""
        mounting = span[0].mounting
        up, forward = mounting.up_basis, mounting.forward_basis
        context = np.array([up is Basis.ASSUMED, up is Basis.WALKING, forward is not Basis.ASSUMED], float)
        return np.array([frames.in_body_axes() if self.in_body_axes else frames.values for frames in span]), context


_MOVEMENT = ("move_x", "move_y", "move_z")
FEATURE_SETS = {
    "body": FeatureSet(("up_x", "up_y", "up_z", *_MOVEMENT, *CHANNELS[3:], *CONTEXT, "level"), True, _body),
    "sensor": FeatureSet((*CHANNELS[:3], *_MOVEMENT, *CHANNELS[3:]), False, _sensor),
    "acceleration": FeatureSet((*CHANNELS[:3], *_MOVEMENT), False, _acceleration),
}
