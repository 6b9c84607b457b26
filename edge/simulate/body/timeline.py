"""Named quantities that change over time, as sums of smooth moves that may overlap."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.simulate.motion import ease

Pose = Mapping[str, float]


class _Move(NamedTuple):
    start_s: float
    duration_s: float
    change: float
    skew: float


class Timeline:
    """Moves are planned from `now_s`, which only `wait` advances. A quantity that was never set is 0."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self.pose: dict[str, float] = defaultdict(float)  # Where the moves planned so far end.
        self._start: dict[str, float] = {}
        self._moves: dict[str, list[_Move]] = defaultdict(list)

    def begin(self, pose: Pose) -> None:
        """Set where things are before the first move."""
        self._start.update(pose)
        self.pose.update(pose)

    def wait(self, duration_s: float) -> None:
        """Let time pass."""
        self.now_s += duration_s

    def move(self, pose: Pose, duration_s: float, *, after_s: float = 0.0, skew: float = 1.0) -> None:
        """Go to `pose`. A skew above 1 starts gently and stops hard."""
        for name, target in pose.items():
            self._moves[name].append(_Move(self.now_s + after_s, duration_s, target - self.pose[name], skew))
            self.pose[name] = target

    def pulse(self, change: Pose, duration_s: float, *, after_s: float = 0.0, stay_s: float = 0.0) -> None:
        """Go away by `change` in half of the duration, stay, and come back in the other half."""
        start_s, half_s = self.now_s + after_s, duration_s / 2
        for name, size in change.items():
            self._moves[name] += [_Move(start_s, half_s, size, 1), _Move(start_s + half_s + stay_s, half_s, -size, 1)]

    def curve(self, name: str, time_s: Floats) -> Floats:
        """One quantity at rising times."""
        values = np.full(len(time_s), self._start.get(name, 0), dtype=float)
        for start_s, duration_s, change, skew in self._moves.get(name, ()):
            first, last = np.searchsorted(time_s, (start_s, start_s + duration_s))
            values[first:last] += change * ease(((time_s[first:last] - start_s) / duration_s) ** skew)
            values[last:] += change
        return values

    def busyness(self, name: str, time_s: Floats) -> Floats:
        """A smooth measure of how fast a quantity changes: each move swells to its mean speed and fades."""
        values = np.zeros(len(time_s))
        for start_s, duration_s, change, _ in self._moves.get(name, ()):
            first, last = np.searchsorted(time_s, (start_s, start_s + 1.3 * duration_s))
            progress = (time_s[first:last] - start_s) / duration_s
            values[first:last] += abs(change) / duration_s * ease(2 * progress) * ease(2.6 - 2 * progress)
        return values
