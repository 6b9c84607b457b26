"""The 20 Hz frames that every analysis works on."""

import enum
from dataclasses import dataclass, replace

import numpy as np

from edge.arrays import Floats, Ints
from edge.dsp.axes import Mounting

FRAME_RATE_HZ = 20

ACC = slice(0, 3)  # m/s², with gravity
GYR = slice(3, 6)  # rad/s, less the bias seen at rest
UP = slice(6, 9)  # unit vector against gravity
LEVEL = 9  # +1 last rose or walked, -1 last went down, 0 not known
COLUMNS = 10


class Flag(enum.IntFlag):
    """Reasons to doubt a frame."""

    GAP = 1
    CLIPPED = 2
    LOW_RATE = 4
    IMPLAUSIBLE = 8


@dataclass(frozen=True, slots=True)
class Frames:
    """Consecutive frames of one sensor. Frame `n` lies at `n / 20` s on the wearer's clock, for every sensor.

    `values` stay in the sensor's axes, so that a mounting found now also corrects the frames that revealed it.
    """

    start: int
    values: Floats
    flags: Ints
    mounting: Mounting

    def __len__(self) -> int:
        return len(self.values)

    @property
    def stop(self) -> int:
        """The number of the frame after the last."""
        return self.start + len(self.values)

    def between(self, start: int, stop: int) -> "Frames":
        """Those of these frames whose numbers lie in `start..stop`."""
        first = min(max(start - self.start, 0), len(self))
        rows = slice(first, max(stop - self.start, first))
        return Frames(self.start + first, self.values[rows], self.flags[rows], self.mounting)

    def followed_by(self, later: "Frames") -> "Frames":
        """These frames and the next ones, under the newer mounting."""
        values, flags = np.concatenate([self.values, later.values]), np.concatenate([self.flags, later.flags])
        return replace(later, start=self.start, values=values, flags=flags)

    def in_body_axes(self) -> Floats:
        """The same columns with x forward, y up and z right."""
        body = self.values.copy()
        vectors = self.values[:, :LEVEL].reshape(-1, 3)
        body[:, :LEVEL] = (vectors @ self.mounting.rotation.T).reshape(-1, LEVEL)
        return body

    def doubts(self) -> Flag:
        """Every flag that any of the frames has."""
        return Flag(int(np.bitwise_or.reduce(self.flags)))
