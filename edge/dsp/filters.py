"""Streaming IIR filters: SciPy designs them, Numba runs them."""

import functools

import numpy as np
from scipy import signal

from edge.arrays import Floats
from edge.dsp.jit import kernel


@kernel
def _run_sections(sections: Floats, state: Floats, block: Floats) -> Floats:
    """Transposed direct form II, with the state laid out as in `scipy.signal.sosfilt` along axis 0."""
    out = np.empty_like(block)
    for row in range(block.shape[0]):
        for channel in range(block.shape[1]):
            x = block[row, channel]
            for s in range(sections.shape[0]):
                y = sections[s, 0] * x + state[s, 0, channel]
                state[s, 0, channel] = sections[s, 1] * x - sections[s, 4] * y + state[s, 1, channel]
                state[s, 1, channel] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            out[row, channel] = x
    return out


@functools.cache
def _design_low_pass(order: int, cutoff_hz: float, rate_hz: float) -> tuple[Floats, Floats]:
    sections = signal.butter(order, cutoff_hz, fs=rate_hz, output="sos")
    return sections, signal.sosfilt_zi(sections)


class LowPass:
    """A Butterworth low-pass over several channels that carries its state from block to block."""

    def __init__(self, *, order: int, cutoff_hz: float, rate_hz: float, initial: Floats) -> None:
        """Start as if the input had always been `initial`, a value per channel."""
        self._sections, unit_state = _design_low_pass(order, cutoff_hz, rate_hz)
        self._state = np.ascontiguousarray(unit_state[:, :, None] * initial)

    def push(self, block: Floats) -> Floats:
        """Filter rows of samples."""
        return _run_sections(self._sections, self._state, np.ascontiguousarray(block))
