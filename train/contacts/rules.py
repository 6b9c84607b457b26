"""Steps of steady walking, by rule. They label recordings that have no reference, so those are model-labelled."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from edge.arrays import Bools, Floats

_STEP_RATES_HZ = (0.75, 2.6)
_PEAK_AFTER_STRIKE = 0.11  # Of a step.
_EVEN_STEPS = 1.3


class RuleSteps(NamedTuple):
    """`sure` steps lie in a run of even steps whose sides alternate."""

    strikes_s: Floats
    sides: Floats
    sure: Bools


def steps_by_rule(movement: Floats, rate_hz: float) -> RuleSteps:
    """A step is a peak of the bounce. After it the body accelerates away from the foot that it stands on."""
    rates_hz, power = signal.welch(movement[:, 1], rate_hz, nperseg=min(len(movement), round(6 * rate_hz)), nfft=4096)
    possible = (rates_hz > _STEP_RATES_HZ[0]) & (rates_hz < _STEP_RATES_HZ[1])
    step_rows = rate_hz / rates_hz[possible][np.argmax(power[possible] / rates_hz[possible])]
    _, bounce, sideways = ndimage.gaussian_filter1d(movement[:, :3], 0.18 * step_rows, axis=0).T
    rows = signal.find_peaks(bounce, prominence=max(0.1, 0.4 * bounce.std()), distance=0.55 * step_rows)[0]
    before, after = (np.interp(rows + way * step_rows / 2, np.arange(len(bounce)), sideways) for way in (-1, 1))
    sides = np.where(before > after, 1.0, -1.0)
    lengths = np.diff(rows) / step_rows
    follows = (lengths < _EVEN_STEPS) & (lengths > 1 / _EVEN_STEPS) & (sides[1:] != sides[:-1])
    sure = np.zeros(len(rows), bool)
    if len(follows):
        follows = ndimage.binary_opening(follows, np.ones(3))
        sure[1:] |= follows
        sure[:-1] |= follows
    return RuleSteps((rows - _PEAK_AFTER_STRIKE * step_rows) / rate_hz, sides, sure)


def forward_by_rule(movement: Floats, rate_hz: float) -> Floats:
    """In level walking the body brakes while it rises, and speeds up while it falls."""
    smooth = ndimage.gaussian_filter1d(movement[:, :3], 0.07 * rate_hz, axis=0)
    return np.asarray(np.gradient(smooth[:, 1]) @ smooth * [1, 0, 1])
