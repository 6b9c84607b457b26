"""What a motion-capture file holds, in its own axes and unit of length."""

from dataclasses import dataclass

from edge.arrays import Floats


@dataclass(frozen=True, eq=False)
class Plate:
    """A force plate, or a foot's column of a force file. `force_n` and `cop` are (samples, 3), and `corners` (4, 3)."""

    time_s: Floats
    force_n: Floats
    cop: Floats
    corners: Floats | None = None


@dataclass(frozen=True, eq=False)
class Capture:
    """Each marker is (frames, 3), with NaN where it was not seen. The plates are on the markers' clock."""

    time_s: Floats
    markers: dict[str, Floats]
    plates: list[Plate]
