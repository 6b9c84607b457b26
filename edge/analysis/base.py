"""What every analysis offers, and how frames' flags become an event's doubts."""

from typing import Protocol

from edge.dsp.align import Span
from edge.dsp.frames import Flag
from edge.events import Doubt, Event

_DOUBTS: dict[Flag, Doubt] = {
    Flag.GAP: "gap",
    Flag.CLIPPED: "clipped",
    Flag.LOW_RATE: "low_rate",
    Flag.IMPLAUSIBLE: "implausible",
}


class Analysis(Protocol):
    """Frames of one wearer in, events out."""

    placements: tuple[str, ...]

    def push(self, span: Span) -> list[Event]:
        """Take the next frames, up to a second of them, with one Frames for each of `placements`."""

    def end_segment(self) -> list[Event]:
        """The next frames will not follow on from the last."""


def doubts_of(flags: Flag) -> list[Doubt]:
    """The names of the flags, as events give them."""
    return [doubt for flag, doubt in _DOUBTS.items() if flags & flag]
