"""Networks from a window to class logits. To add one, write a function and list it in ARCHITECTURES."""

from collections.abc import Callable
from typing import Any

import keras
from keras import layers

# The input, the number of classes, and whether recurrent layers are unrolled, as the int8 converter needs them.
Architecture = Callable[[Any, int, bool], Any]


def kim2021(window: Any, classes: int, unroll: bool) -> Any:
    """The ensemble as published: two 1D-CNN heads and a GRU head, flattened into a dense meta-learner.

    Kim, Joa, Jeong and Lee, Sensors 21:7628, 2021.
    """
    heads = [layers.MaxPooling1D(2)(layers.Conv1D(64, width, activation="relu")(window)) for width in (1, 3)]
    heads.append(layers.GRU(64, return_sequences=True, unroll=unroll)(window))
    joined = layers.Dropout(0.5)(layers.Concatenate()([layers.Flatten()(head) for head in heads]))
    return layers.Dense(classes)(layers.Dense(100, activation="relu")(joined))


def ensemble(window: Any, classes: int, unroll: bool) -> Any:
    """The same three heads and meta-learner, for windows that start at any moment of a movement.

    The CNN heads are deeper and averaged over time, and the GRU takes three frames a step.
    """
    fine = _convolve(_convolve(_convolve(window, 32, 3, 1), 48, 3, 2), 64, 3, 2)
    coarse = _convolve(_convolve(_convolve(window, 32, 7, 2), 48, 5, 2), 64, 5, 1)
    recurrent = layers.GRU(48, return_sequences=True, unroll=unroll)(_convolve(window, 32, 3, 3))
    heads = [layers.GlobalAveragePooling1D()(head) for head in (fine, coarse, recurrent)]
    joined = layers.Dropout(0.2)(layers.Concatenate()(heads))
    return layers.Dense(classes)(layers.Dense(100, activation="relu")(joined))


def _convolve(steps: Any, filters: int, width: int, stride: int) -> Any:
    steps = layers.Conv1D(filters, width, strides=stride, padding="same", use_bias=False)(steps)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.9)(steps))


ARCHITECTURES: dict[str, Architecture] = {
    "ensemble": ensemble,
    "kim2021": kim2021,
}


def build(name: str, input_shape: tuple[int, int], classes: int, *, for_export: bool = False) -> Any:
    """A Keras model. The one for export has the same weights, but no loops and a batch of one."""
    window = keras.Input(input_shape, batch_size=1 if for_export else None)
    return keras.Model(window, ARCHITECTURES[name](window, classes, for_export))
