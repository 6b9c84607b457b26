"""Empirical mode decomposition (Huang et al., Proc. R. Soc. A 454, 1998), and denoising with it.

Each mode gets a fixed number of sifts, so the time that a recording takes does not depend on what is in it.
"""

import math

import numpy as np

from edge.arrays import Floats
from edge.dsp.jit import kernel

SIFTS = 5
_MIRRORED = 2  # Extrema reflected about each end, which keep the envelopes from swinging out there.


@kernel
def _add_envelope(signal: Floats, sign: float, total: Floats, work: Floats) -> bool:
    """Add the natural cubic spline through the maxima, or the minima for a negative `sign`, if there are enough."""
    at, value, bend, pivot = work[0], work[1], work[2], work[3]
    last, knots = len(signal) - 1, _MIRRORED
    for i in range(1, last):
        at[knots], value[knots] = i, signal[i]
        knots += (sign * (signal[i] - signal[i - 1]) > 0) & (sign * (signal[i] - signal[i + 1]) >= 0)
    if knots < 2 * _MIRRORED:
        return False
    for k in range(_MIRRORED):
        at[_MIRRORED - 1 - k], value[_MIRRORED - 1 - k] = -at[_MIRRORED + k], value[_MIRRORED + k]
        at[knots + k], value[knots + k] = 2 * last - at[knots - 1 - k], value[knots - 1 - k]
    for end, nearest, outward in ((0, _MIRRORED, -1), (last, knots - 1, 1)):
        if sign * (signal[end] - value[nearest]) > 0:  # The envelope would cut the end off, so that becomes a knot.
            at[nearest + outward], value[nearest + outward] = end, signal[end]
    knots += _MIRRORED

    # The Thomas algorithm gives a sixth of the second derivative at each knot.
    bend[0] = pivot[0] = bend[knots - 1] = 0.0
    for k in range(1, knots - 1):
        before, after = at[k] - at[k - 1], at[k + 1] - at[k]
        kink = (value[k + 1] - value[k]) / after - (value[k] - value[k - 1]) / before
        scale = 1 / (2 * (before + after) - before * pivot[k - 1])
        pivot[k], bend[k] = after * scale, (kink - before * bend[k - 1]) * scale
    for k in range(knots - 2, 0, -1):
        bend[k] -= pivot[k] * bend[k + 1]

    for k in range(knots - 1):
        width = at[k + 1] - at[k]
        slope = (value[k + 1] - value[k]) / width - width * (2 * bend[k] + bend[k + 1])
        cubic = (bend[k + 1] - bend[k]) / width
        for i in range(max(int(at[k]), 0), min(int(at[k + 1]), last + 1)):
            t = i - at[k]
            total[i] += value[k] + t * (slope + t * (3 * bend[k] + t * cubic))
    return True


@kernel
def _sift(mode: Floats, sifts: int) -> bool:
    """Turn a signal into its fastest mode, in place. False if it is only a trend."""
    work, envelopes = np.empty((4, len(mode) // 2 + 2 * _MIRRORED + 1)), np.empty(len(mode))
    for done in range(sifts):
        for i in range(len(mode)):
            envelopes[i] = 0.0
        for sign in (1.0, -1.0):
            if not _add_envelope(mode, sign, envelopes, work):
                return done > 0
        for i in range(len(mode)):
            mode[i] -= envelopes[i] / 2
    return True


@kernel
def _subtract_short_waves(signal: Floats, mode: Floats, shortest: float) -> None:
    """Take from the signal those half-waves of the mode that last fewer than `shortest` samples."""
    first, began = 0, 0.0
    for i in range(1, len(mode) + 1):
        if i == len(mode) or (mode[i] > 0) != (mode[i - 1] > 0):
            ended = i - 1.0 if i == len(mode) else i - mode[i] / (mode[i] - mode[i - 1])
            if ended - began < shortest and first > 0 and i < len(mode):  # The ends cut a wave of unknown length.
                for j in range(first, i):
                    signal[j] -= mode[j]
            first, began = i, ended


def decompose(signal: Floats, *, max_modes: int, sifts: int = SIFTS) -> list[Floats]:
    """The intrinsic mode functions, fastest first. What they leave of the signal is its trend."""
    rest = np.array(signal, float)
    modes: list[Floats] = []
    while len(modes) < max_modes and _sift(mode := rest.copy(), sifts):
        modes.append(mode)
        rest -= mode
    return modes


def denoise(values: Floats, *, rate_hz: float, cutoff_hz: float) -> Floats:
    """Rows of samples, without the fast modes wherever these swing faster than `cutoff_hz`.

    A brisk movement amid stillness lands in the fastest mode too, so dropping whole modes would delete it.
    """
    fast_modes = int(math.log2(rate_hz / cutoff_hz))  # Each mode of noise is about an octave below the last.
    channels = np.array(values.T, float, order="C")
    for channel in channels:
        for mode in decompose(channel, max_modes=fast_modes):
            _subtract_short_waves(channel, mode, rate_hz / cutoff_hz / 2)
    return channels.T
