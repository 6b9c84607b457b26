"""The seven networks of the paper's Table 2, as published and in a form that is small enough for a hub."""

from typing import Any

import keras
from keras import layers

from edge.analysis.berg.ensemble.inputs import POOLED, SCORES
from train.berg.settings import ARCHITECTURES, GRU

_HEAD_STEPS = 8  # Of a pooled head. The int8 converter needs the GRU unrolled, at about 10 kB a step.


def build(architecture: str, form: str, input_shape: tuple[int, ...], *, for_export: bool = False) -> Any:
    """A Keras model that gives a logit per score. The one for export has a batch of one."""
    inputs = keras.Input(input_shape, batch_size=1 if for_export else None)
    pooled = form == POOLED
    centred = layers.Rescaling(2.0, -1.0)(inputs) if pooled else inputs
    heads = []
    for chain in ARCHITECTURES[architecture]:
        steps = centred
        for layer in chain:
            steps = _pooled_layer(steps, layer) if pooled else _published_layer(steps, layer)
        heads.append(layers.Flatten()(steps))
    joined = layers.Dropout(0.5)(layers.Concatenate()(heads) if len(heads) > 1 else heads[0])
    if pooled:  # Many levels turn on the duration, which the heads would see as one channel among 145.
        joined = layers.Concatenate()([joined, centred[:, 0, -1:]])
    hidden = layers.Dense(48 if pooled else 100, activation="relu")(joined)
    return keras.Model(inputs, layers.Dense(len(SCORES))(hidden))


def _published_layer(steps: Any, layer: int) -> Any:
    if layer == GRU:
        return layers.GRU(64, return_sequences=True)(steps)
    return layers.MaxPooling1D(2)(layers.Conv1D(64, layer, padding="same", activation="relu")(steps))


def _pooled_layer(steps: Any, layer: int) -> Any:
    stride = steps.shape[1] // _HEAD_STEPS
    if layer == GRU:
        return layers.GRU(16, return_sequences=True, unroll=True)(layers.AveragePooling1D(stride)(steps))
    return layers.MaxPooling1D(stride)(layers.Conv1D(24, layer, padding="same", activation="relu")(steps))
