"""Resampling and filtering of signals that have gaps."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt

from edge.arrays import Bools, Floats

RATE_HZ = 100
MAX_GAP_S = 0.12


def runs(mask: Bools) -> list[slice]:
    """The stretches where the mask is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def is_known(values: Floats) -> Bools:
    """Which samples are numbers throughout."""
    return np.asarray(np.isfinite(values).all(axis=tuple(range(1, values.ndim))))


def resample(time_s: Floats, values: Floats, at_s: Floats, *, max_gap_s: float = MAX_GAP_S) -> Floats:
    """Cubic splines through the known samples. Longer gaps, and times outside the signal, are NaN."""
    result = np.full((len(at_s), *values.shape[1:]), np.nan)
    known = is_known(values)
    times, found = time_s[known], values[known]
    if len(times) < 4:
        return result
    for run in runs(np.diff(times) <= max_gap_s + 1.001 * np.median(np.diff(time_s))):
        rows = slice(run.start, run.stop + 1)
        inside = slice(*np.searchsorted(at_s, (times[run.start] - 1e-4, times[run.stop] + 1e-4)))
        result[inside] = CubicSpline(times[rows], found[rows])(at_s[inside])
    return result


def low_pass(values: Floats, cutoff_hz: float, rate_hz: float = RATE_HZ) -> Floats:
    """A fourth-order Butterworth filter, forward and back, on each stretch. Very short stretches become NaN."""
    sections = butter(4, cutoff_hz, fs=rate_hz, output="sos")
    result = np.full(values.shape, np.nan)
    for run in runs(is_known(values)):
        if (count := run.stop - run.start) >= 0.1 * rate_hz:
            result[run] = sosfiltfilt(
                sections, values[run], axis=0, padlen=min(count - 1, int(3 * rate_hz / cutoff_hz))
            )
    return result


def derivative(values: Floats) -> Floats:
    """Central differences per second, of samples at RATE_HZ."""
    return np.asarray(np.gradient(values, 1 / RATE_HZ, axis=0))


def length(vectors: Floats) -> Floats:
    """The length along the last axis."""
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def directions(vectors: Floats) -> Floats:
    """The vectors scaled to length 1."""
    return np.asarray(vectors / np.maximum(length(vectors), 1e-12)[..., None])


def known_median(values: Floats) -> Floats:
    """The median over the known samples, and NaN if there are none."""
    known = values[is_known(values)]
    return np.asarray(np.median(known, axis=0) if len(known) else np.full(values.shape[1:], np.nan))
