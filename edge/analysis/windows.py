"""A sliding window that gives every second of a segment the frames around it."""

from typing import NamedTuple

from edge.dsp.align import Span
from edge.dsp.frames import FRAME_RATE_HZ


class Window(NamedTuple):
    """`span` is the evidence for frames `start..stop`. It is shorter than asked for only if its segment is."""

    start: int
    stop: int
    span: Span


class Windows:
    """Each second lies as near the middle of its window as the segment's ends allow."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._look_ahead = (length - FRAME_RATE_HZ) // 2 // FRAME_RATE_HZ * FRAME_RATE_HZ
        self._span: Span | None = None
        self._done = 0

    def push(self, span: Span) -> list[Window]:
        """The windows that these frames complete."""
        stop = span[0].stop
        if self._span is None:
            self._done = span[0].start
        else:
            span = tuple(old.followed_by(new) for old, new in zip(self._span, span, strict=True))
        self._span = tuple(frames.between(stop - self._length, stop) for frames in span)
        if len(self._span[0]) < self._length or stop % FRAME_RATE_HZ:
            return []
        return self._until(stop - self._look_ahead, self._span)

    def end_segment(self) -> list[Window]:
        """The windows of the segment's last seconds."""
        span, self._span = self._span, None
        return [] if span is None else self._until(span[0].stop, span)

    def _until(self, stop: int, span: Span) -> list[Window]:
        windows = []
        while self._done < stop:
            start, self._done = self._done, min((self._done // FRAME_RATE_HZ + 1) * FRAME_RATE_HZ, stop)
            windows.append(Window(start, self._done, span))
        return windows
