"""Drops samples that a changed byte or a lost decimal point has made absurd."""

import numpy as np

from edge.arrays import Bools, Floats
from edge.dsp.device_clock import Timed

_BEYOND_ANY_SENSOR = np.repeat([320.0, 70.0], 3)  # 32 g and 4000 °/s
_BEYOND_ANY_UNIT = 1e7
_MAX_SPIKE_SAMPLES = 2


class SpikeFilter:
    """Values that stay absurd pass, so that wrong units can be named."""

    def __init__(self) -> None:
        self._recent: Bools = np.zeros(_MAX_SPIKE_SAMPLES, bool)

    def push(self, time_s: Floats, values: Floats) -> Timed:
        """The samples to keep."""
        absurd = np.concatenate([self._recent, (np.abs(values) > _BEYOND_ANY_SENSOR).any(axis=1)])
        self._recent = absurd[-_MAX_SPIKE_SAMPLES:]
        if not absurd.any():
            return Timed(time_s, values)
        lasting = np.lib.stride_tricks.sliding_window_view(absurd, _MAX_SPIKE_SAMPLES + 1).all(axis=1)
        keep = ~absurd[_MAX_SPIKE_SAMPLES:] | (lasting & (np.abs(values).max(axis=1) < _BEYOND_ANY_UNIT))
        return Timed(time_s[keep], values[keep])
