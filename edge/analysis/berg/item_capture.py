"""Gathers the raw samples of one item, up to the item's limit."""

import math
from collections.abc import Mapping

import numpy as np

from edge.analysis.berg.recording import ItemRecording
from edge.analysis.berg.scale import find_item
from edge.dsp.axes import Basis, GivenAxes, Mounting
from edge.dsp.timeline import Timed
from edge.samples import Samples

_MAX_RATE_HZ = 1100  # Bounds the memory even if a sensor's clock all but stands still.


class ItemCapture:
    """Only given axes count as a mounting: a result must not depend on what was done before the item."""

    def __init__(self, item: int, axes: Mapping[str, GivenAxes]) -> None:
        self.item = find_item(item)
        self.is_full = False
        self.start_s, self.end_s = math.inf, -math.inf
        self._axes = axes
        self._runs: dict[str, list[Timed]] = {}
        self._counts: dict[str, int] = {}

    @property
    def duration_s(self) -> float:
        """From the first sample to the last."""
        return max(self.end_s - self.start_s, 0.0)

    def push(self, placement: str, run: Timed) -> None:
        """Take samples on the wearer's clock. Those beyond the limit are left out."""
        self.start_s = min(self.start_s, float(run.time_s[0]))
        count = self._counts.get(placement, 0)
        in_time = int(run.time_s.searchsorted(self.start_s + self.item.limit_s + 1e-6))
        kept = min(in_time, int(self.item.limit_s * _MAX_RATE_HZ) - count)
        self.is_full |= kept < len(run.time_s)
        if kept:
            self._runs.setdefault(placement, []).append(Timed(run.time_s[:kept], run.values[:kept]))
            self._counts[placement] = count + kept
            self.end_s = max(self.end_s, float(run.time_s[kept - 1]))

    def recording(self) -> ItemRecording:
        """What has been gathered, on a clock that starts at 0."""
        samples, mountings = {}, {}
        for placement, runs in sorted(self._runs.items()):
            time_s = np.round(np.concatenate([run.time_s for run in runs]) - self.start_s, 7)
            rising = np.diff(time_s, prepend=-1.0) > 0
            samples[placement] = Samples(np.concatenate([run.values for run in runs])[rising], time_s[rising])
            axes = self._axes.get(placement)
            if axes is not None and axes.up is not None:
                mountings[placement] = Mounting.from_directions(axes.up, axes.forward, Basis.GIVEN, Basis.GIVEN)
        return ItemRecording(samples, mountings)
