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
LEVEL = 9  # Up to +1 after rising or walking, down to -1 after going down, 0 if not known
COLUMNS = 10


class Flag(enum.IntFlag):
    """Reasons to doubt a frame."""

    GAP = 1
    CLIPPED = 2
    LOW_RATE = 4
    IMPLAUSIBLE_ACC = 8
    IMPLAUSIBLE_GYR = 16
    TOO_SLOW = 32
    FROZEN = 64
    IMPLAUSIBLE = IMPLAUSIBLE_ACC | IMPLAUSIBLE_GYR | FROZEN


@dataclass(frozen=True, slots=True)
class Frames:
    """Consecutive frames of one sensor. Frame `n` lies at `n / 20` s on the wearer's clock, for every sensor.

    `values` stay in the sensor's axes, so that a mounting found now also corrects the frames that revealed it.
    """

    start: int
    values: Floats
    flags: Ints
    mounting: Mounting
    ends_segment: bool = False
    problem: str | None = None  # Why the frames are implausible, as the end of a sentence.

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
        return turned(self.values, self.mounting.rotation)

    def doubts(self) -> Flag:
        """Every flag that any of the frames has."""
        return Flag(int(np.bitwise_or.reduce(self.flags)))


def turned(values: Floats, rotation: Floats) -> Floats:
    """Frame values in other axes, which are the rows of `rotation`. Leading dimensions are a batch."""
    out = values.copy()
    vectors = values[..., :LEVEL].reshape(*values.shape[:-2], -1, 3)
    out[..., :LEVEL] = (vectors @ np.swapaxes(rotation, -1, -2)).reshape(*values.shape[:-1], LEVEL)
    return out
