"""What a report keeps of one recording's events."""

from collections import Counter, defaultdict

import msgspec
import numpy as np

from edge.arrays import Floats
from edge.events import Activity, Curves, Event, Gait, Stride

_MAX_CURVES = 2000


class Digest:
    """Runs of one activity are joined, and the strides of a long recording are sampled evenly."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.notices: list[str] = []
        self.start_s, self.end_s = np.inf, -np.inf
        self.activities: dict[str, list[tuple[float, float, bool]]] = defaultdict(list)
        self.bouts: list[Gait] = []
        self.strides = self.trusted_strides = 0
        self.stride_doubts: Counter[str] = Counter()
        self.curves: list[tuple[str, Floats, Floats]] = []  # Side, the four curves, and the events in per cent.
        self._random = np.random.default_rng(0)

    @property
    def has_events(self) -> bool:
        """Whether there is anything to show."""
        return bool(self.end_s > self.start_s)

    def add(self, event: Event) -> None:
        """Take the next event."""
        self.start_s, self.end_s = min(self.start_s, event.start_s), max(self.end_s, event.end_s)
        if isinstance(event, Activity):
            runs, doubted = self.activities[event.label], bool(event.doubts)
            joins = bool(runs) and runs[-1][2] == doubted and abs(runs[-1][1] - event.start_s) < 0.01
            runs.append((runs.pop()[0] if joins else event.start_s, event.end_s, doubted))
        elif isinstance(event, Gait):
            self.bouts.append(event)
        elif isinstance(event, Stride):
            self.strides += 1
            self.stride_doubts.update(event.doubts)
            if event.trusted and isinstance(event.curves, Curves):
                self._add_curves(event, event.curves)

    def _add_curves(self, stride: Stride, curves: Curves) -> None:
        moments_s = np.array([stride.other_toe_off_s, stride.other_heel_strike_s, stride.toe_off_s])
        percent = 100 * (moments_s - stride.start_s) / (stride.end_s - stride.start_s)
        entry = (stride.side, np.array(msgspec.structs.astuple(curves), np.float32), percent)
        self.trusted_strides += 1
        if len(self.curves) < _MAX_CURVES:
            self.curves.append(entry)
        elif (slot := int(self._random.integers(self.trusted_strides))) < _MAX_CURVES:
            self.curves[slot] = entry
