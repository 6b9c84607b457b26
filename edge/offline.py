"""Runs a recording through the same pipeline as the hub's."""

import os
import uuid
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from edge.dsp.axes import GivenAxes
from edge.pipeline import Models, Output, Pipeline, SensorSetup, Settings
from edge.placements import ANY_TRUNK, find_placement
from edge.recordings.reader import Recording
from edge.samples import Samples

_SLICE_SAMPLES = 1000  # Sensors take turns, so that none runs far ahead of the others.


class RecordingAnalysis:
    """One recording as one stream. `axes` describe its trunk sensor, or its only one."""

    def __init__(
        self,
        recording: Recording,
        *,
        source: str,
        models: Models,
        axes: GivenAxes,
        hub: str,
        wearer: str,
        settings: Settings,
    ) -> None:
        self._recording, self._source = recording, os.fsencode(source).decode(errors="replace")
        described = find_placement(ANY_TRUNK, recording.placements) or recording.placements[0]
        sensors = [SensorSetup(name, axes) if name == described else SensorSetup(name) for name in recording.placements]
        stream_id = uuid.uuid4().hex[:16]
        self.pipeline = Pipeline(
            hub=hub, wearer=wearer, stream_id=stream_id, sensors=sensors, models=models, settings=settings
        )

    def outputs(self) -> Iterator[Output]:
        """Events on the file's own clock, with notices, as the file is read."""
        for block in self._recording.blocks():
            for placement, samples in _in_turns(block):
                yield self._located(self.pipeline.push(placement, samples))
        yield self._located(self.pipeline.finish())

    def _located(self, output: Output) -> Output:
        started_at = self._recording.started_at
        for event in output.events:
            event.shift(self.pipeline.origin_s)
            event.source = self._source
            event.time = None if started_at is None else started_at + timedelta(seconds=event.start_s)
        return output


def _in_turns(block: dict[str, Samples]) -> Iterator[tuple[str, Samples]]:
    turns = max(map(len, block.values()), default=0) // _SLICE_SAMPLES + 1
    edges = {placement: np.linspace(0, len(samples), turns + 1).astype(int) for placement, samples in block.items()}
    for turn in range(turns):
        for placement, samples in block.items():
            yield placement, samples[edges[placement][turn] : edges[placement][turn + 1]]
