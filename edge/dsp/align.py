"""Cuts the frames of several sensors into spans that all of them cover."""

from collections import deque
from collections.abc import Sequence

from edge.dsp.frames import Frames

Span = tuple[Frames, ...]

_MAX_WAITING_BLOCKS = 300  # While one sensor is away, the others' frames must not pile up.


class Aligner:
    """Gives consecutive spans, each with one Frames per placement, and None wherever the run of them breaks."""

    def __init__(self, placements: Sequence[str]) -> None:
        self._queues: dict[str, deque[Frames]] = {name: deque(maxlen=_MAX_WAITING_BLOCKS) for name in placements}
        self._next_frame: int | None = None

    def push(self, placement: str, frames: Frames) -> list[Span | None]:
        """Take a block from any sensor, wanted or not."""
        if placement not in self._queues:
            return []
        self._queues[placement].append(frames)
        queues = list(self._queues.values())
        spans: list[Span | None] = []
        while True:
            for queue in queues:
                while queue and queue[0].ends_segment:
                    queue.popleft()
                    spans += self._break()
            if not all(queues):
                return spans
            start, stop = max(queue[0].start for queue in queues), min(queue[0].stop for queue in queues)
            if start < stop:
                if start != self._next_frame:
                    spans += self._break()
                spans.append(tuple(queue[0].between(start, stop) for queue in queues))
                self._next_frame = stop
            for queue in queues:
                if queue[0].stop <= stop:
                    queue.popleft()

    def _break(self) -> list[Span | None]:
        running, self._next_frame = self._next_frame is not None, None
        return [None] if running else []
