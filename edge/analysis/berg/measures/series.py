"""Small tools for series of frames."""

import numpy as np
from scipy import ndimage

from edge.arrays import Bools, Floats
from edge.dsp.frames import FRAME_RATE_HZ


def frames(seconds: float) -> int:
    """The nearest number of frames."""
    return round(seconds * FRAME_RATE_HZ)


def smoothed(values: Floats, width_s: float) -> Floats:
    """A Gaussian mean over time, with that standard deviation and no delay."""
    return np.asarray(ndimage.gaussian_filter1d(values, width_s * FRAME_RATE_HZ, axis=0))


def sizes(vectors: Floats) -> Floats:
    """The length of each row."""
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def angles_deg(directions: Floats, reference: Floats) -> Floats:
    """The angle of each row from the reference, or from the same row of it."""
    cosine = (directions * reference).sum(axis=-1) / np.maximum(sizes(directions) * sizes(reference), 1e-12)
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def runs(mask: Bools, bridge_s: float = 0.0) -> list[tuple[int, int]]:
    """Start and stop of each true stretch. Those at most `bridge_s` apart count as one."""
    found: list[tuple[int, int]] = []
    for start, stop in np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist():
        joined = bool(found) and start - found[-1][1] <= frames(bridge_s)
        found.append((found.pop()[0] if joined else start, stop))
    return found


def longest(mask: Bools) -> tuple[int, int]:
    """The longest true stretch, which is empty if there is none."""
    return max(runs(mask), key=lambda run: run[1] - run[0], default=(0, 0))
