"""The four recurrent networks of Yu et al. 2023, in three layouts, and their two losses."""

from collections.abc import Callable, Sequence
from typing import Any

import keras
from keras import layers, ops

from edge.analysis.gait.cycle import POINTS
from edge.arrays import Floats

RECURRENT, POOLED, LINEAR = "recurrent", "pooled", "linear"
_POINTS_PER_STEP = 4
_RATE_WEIGHT = 5.0


def build(name: str, layout: str, units: Sequence[int], channels: int, *, for_export: bool = False) -> Any:
    """`name` is such as bi-gru. The model for export has the same weights, but no loops and a batch of one."""
    direction, cell = name.split("-")

    def recurrent(steps: Any) -> Any:
        for count in units:
            layer = {"gru": layers.GRU, "lstm": layers.LSTM}[cell](count, return_sequences=True, unroll=for_export)
            steps = (layers.Bidirectional(layer) if direction == "bi" else layer)(steps)
        return steps

    stride = keras.Input((POINTS, channels), batch_size=1 if for_export else None)
    return keras.Model(stride, {"paper": _paper, "compact": _compact, "hybrid": _hybrid}[layout](stride, recurrent))


def _paper(stride: Any, recurrent: Callable[[Any], Any]) -> Any:
    """A step for each point, flattened into a dense layer and the output layer."""
    hidden = layers.Dense(2 * POINTS, activation="tanh")(layers.Flatten()(recurrent(stride)))
    return layers.Reshape((POINTS, 2))(layers.Dense(2 * POINTS)(hidden))


def _compact(stride: Any, recurrent: Callable[[Any], Any]) -> Any:
    """Four points a step, and an output layer that all steps share: few weights, for few training strides."""
    steps = layers.Conv1D(32, 2 * _POINTS_PER_STEP, strides=_POINTS_PER_STEP, padding="same")(stride)
    hidden = layers.SpatialDropout1D(0.2)(recurrent(steps))
    points = layers.Reshape((-1, 2))(layers.Conv1D(2 * _POINTS_PER_STEP, 3, padding="same")(hidden))
    return layers.Cropping1D((1, points.shape[1] - POINTS - 1), name=RECURRENT)(points)


def _hybrid(stride: Any, recurrent: Callable[[Any], Any]) -> Any:
    """The mean of the compact network and a linear map of the whole stride. Fitted apart, they err differently."""
    pooled = layers.Flatten(name=POOLED)(layers.AveragePooling1D(_POINTS_PER_STEP)(stride))
    linear = layers.Reshape((POINTS, 2))(layers.Dense(2 * POINTS, name=LINEAR)(pooled))
    return layers.Average()([_compact(stride, recurrent), linear])


def part(network: Any, name: str) -> Any:
    """The network as far as a named layer, with the same weights."""
    return keras.Model(network.input, network.get_layer(name).output)


def make_loss(name: str) -> Callable[[Floats, Floats], Any]:
    """Equation 14 (`standard`) or 15 (`weighted`). The paper gives no unit for the rate; here it is per point."""

    def loss(targets: Any, outputs: Any) -> Any:
        error = outputs - targets
        rate_error = ops.mean(ops.square(error[:, 1:] - error[:, :-1]))
        return ops.mean(ops.square(error)) + (_RATE_WEIGHT if name == "weighted" else 0.0) * rate_error

    return loss
