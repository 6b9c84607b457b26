"""A dilated convolutional network that sees two seconds each way, and its loss."""

from typing import Any

import keras
from keras import layers, ops

from edge.analysis.contacts import reading
from edge.analysis.contacts.reading import CELL_FRAMES, FORWARD_UNIT, INPUTS, OUTPUT_SHAPE, TIME_UNIT_S, WINDOW_FRAMES

_WIDTH = 48
_DILATIONS = (1, 2, 4, 8, 3, 1)
_NEAR_S = 0.125  # Two and a half cells lie this near to a heel strike.
_LABEL_SMOOTHING = 0.002  # Bounds the logits, which share their int8 scale with the times.


def build(*, for_export: bool = False) -> Any:
    """The Keras model, untrained. Only with a fixed batch size does the converter keep a dilation in one operator."""
    frames = keras.Input((WINDOW_FRAMES, len(INPUTS)), batch_size=1 if for_export else None)
    start = keras.initializers.VarianceScaling(8.0)  # Companded gait fills only a part of ±1.
    cells = layers.Conv1D(_WIDTH, 6, strides=CELL_FRAMES, padding="same", activation="relu", kernel_initializer=start)(
        frames
    )
    for dilation in _DILATIONS:
        start = keras.initializers.VarianceScaling(0.3)
        change = layers.Conv1D(_WIDTH, 3, dilation_rate=dilation, padding="same", kernel_initializer=start)(cells)
        cells = layers.ReLU()(cells + change)
    return keras.Model(frames, layers.Dense(OUTPUT_SHAPE[1])(cells))


def loss(targets: Any, outputs: Any) -> Any:
    """Whether a heel strike is near, everywhere; and near one, its time, side, double support and forward."""
    known, offset_s, side, double_support_s, slack_s = (targets[..., column] for column in range(5))
    forward, apart_s = targets[..., 5:], ops.abs(offset_s)
    near = ops.clip((_NEAR_S - apart_s) / 0.05 + 0.5, 0, 1)
    clear = known * ops.cast(ops.abs(apart_s - _NEAR_S) >= slack_s, "float32")
    timed = known * ops.cast(apart_s < _NEAR_S + 0.04, "float32")

    def entropy(truth: Any, column: int) -> Any:
        truth = truth * (1 - 2 * _LABEL_SMOOTHING) + _LABEL_SMOOTHING
        return ops.softplus(outputs[..., column]) - truth * outputs[..., column]

    mistimed = ops.relu(ops.abs(outputs[..., reading.OFFSET] - offset_s / TIME_UNIT_S) - slack_s / TIME_UNIT_S)
    support = ops.abs(outputs[..., reading.DOUBLE_SUPPORT] - double_support_s / TIME_UNIT_S)
    astray = ops.sum(ops.square(outputs[..., reading.FORWARD] * FORWARD_UNIT - forward), axis=-1)
    at_strikes = (
        0.35 * mistimed
        + 0.7 * entropy((side + 1) / 2, reading.RIGHTNESS)
        + 0.15 * support * ops.cast(double_support_s > 0, "float32")
        + astray * ops.sum(ops.square(forward), axis=-1)
    )
    return ops.mean(1.5 * clear * entropy(near, reading.NEAR) + timed * at_strikes)
