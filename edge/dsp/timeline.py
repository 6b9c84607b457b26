"""One clock for all of a wearer's sensors, starting at 0 with the first sample.

One sensor leads, and its sample times pass unchanged. The others are nudged so that samples which arrive together get
the same time. Sensors in a file share its clock already, and are left alone.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from edge.dsp.counted_clock import MAX_DRIFT, CountedClock
from edge.dsp.device_clock import DeviceClock, Timed
from edge.dsp.resample import MAX_GAP_S
from edge.errors import InputError
from edge.samples import Samples

__all__ = ["IDLE_S", "Timed", "Timeline"]

IDLE_S = 2.0
_SLEW_TIME_S = 1.0
_OUTAGE_RATIO = 5  # A silence this many times the step in a sensor's own times shows that its clock was off too.


@dataclass
class _Track:
    counted: CountedClock
    device: DeviceClock = field(default_factory=DeviceClock)
    stamped: bool = False
    offset_s: float | None = None
    last_time_s: float = -math.inf
    arrival_s: float | None = None
    placed_at_s: float = -math.inf
    lag_s: float = math.inf  # The hub's clock less the wearer's, at the promptest recent arrival.


class Timeline:
    """Gives every sample a time on the wearer's clock. A sensor's times rise strictly, whatever it sends."""

    def __init__(self, rates_hz: Mapping[str, float | None]) -> None:
        """A rate per placement, where known, for sensors without time stamps. Earlier placements lead."""
        self.origin_s = 0.0  # What the first sample's own clock read.
        self._rates_hz = dict(rates_hz)
        self._tracks = {placement: _Track(CountedClock(rate_hz)) for placement, rate_hz in rates_hz.items()}
        self._lag_s: float | None = None

    def push(self, placement: str, samples: Samples, arrival_s: float | None = None) -> list[Timed]:
        """`arrival_s` is the hub's monotonic time, or None for samples from a file."""
        track = self._tracks[placement]
        usable = np.isfinite(samples.values).all(axis=1)
        if samples.time_s is not None:
            usable &= np.isfinite(samples.time_s)
        if not usable.any():
            return []
        timed = []
        if track.stamped != (samples.time_s is not None):
            timed = self.flush(placement)
            track.stamped, track.offset_s = not track.stamped, None
        elif not track.stamped and arrival_s is not None and arrival_s - (track.arrival_s or arrival_s) > IDLE_S:
            timed = self.flush(placement)
        track.arrival_s = arrival_s
        values = samples.values[usable].astype(np.float64)
        if samples.time_s is not None:
            return timed + self._place(track, track.device.push(samples.time_s[usable].astype(np.float64), values))
        if arrival_s is None and self._rates_hz[placement] is None:
            raise InputError("The samples have no times. Give their rate with --rate.")
        return timed + self._place(track, track.counted.push(values, arrival_s or 0.0))

    def flush(self, placement: str) -> list[Timed]:
        """The samples that were held back until later ones would show their time."""
        track = self._tracks[placement]
        return self._place(track, track.device.flush() if track.stamped else track.counted.flush())

    def arrival_of(self, time_s: float) -> float:
        """The hub's monotonic time at a moment of the wearer's clock."""
        return time_s + (self._lag_s or 0.0)

    def problem(self, placement: str) -> str | None:
        """What is wrong with a sensor's timing, as the end of a sentence."""
        track = self._tracks[placement]
        return track.device.problem if track.stamped else track.counted.problem

    def _place(self, track: _Track, runs: list[Timed]) -> list[Timed]:
        placed = []
        for own_s, values in runs:
            if self._lag_s is None:
                self.origin_s, self._lag_s = float(own_s[0]), (track.arrival_s or 0.0) - (own_s[-1] - own_s[0])
                track.offset_s = -self.origin_s
            if track.arrival_s is None:
                time_s = own_s - self.origin_s
            else:
                time_s = self._place_live(track, Timed(own_s, values), track.arrival_s, self._lag_s).time_s
            # Rounding keeps a sample that lies on a frame there, whatever the sensor's clock started at.
            placed.append(Timed(np.round(time_s, 7), values))
            track.last_time_s = float(time_s[-1])
        return placed

    def _place_live(self, track: _Track, run: Timed, arrival_s: float, lag_s: float) -> Timed:
        others = [other for other in self._tracks.values() if other is not track]
        alone = all(arrival_s - other.placed_at_s > IDLE_S for other in others)
        leads = track is next(t for t in self._tracks.values() if t is track or arrival_s - t.placed_at_s <= IDLE_S)
        by_arrival_s = arrival_s - lag_s - run.time_s[-1]
        step_s = math.inf if track.offset_s is None else run.time_s[0] + track.offset_s - track.last_time_s
        jumped = step_s > MAX_GAP_S
        was_off = jumped and arrival_s - track.placed_at_s > max(_OUTAGE_RATIO * step_s, 2 * IDLE_S)
        # A sensor far behind the leader cannot be slewed back into step.
        behind = not leads and track.lag_s - lag_s > IDLE_S
        if track.offset_s is None or was_off or ((jumped or behind) and not alone):
            track.offset_s = max(by_arrival_s, track.last_time_s + 2 * MAX_GAP_S - run.time_s[0])
            track.lag_s = math.inf
        time_s = run.time_s + track.offset_s
        if not leads and math.isfinite(track.lag_s):
            slew = min(max((track.lag_s - lag_s) / _SLEW_TIME_S, -2 * MAX_DRIFT), 2 * MAX_DRIFT)
            nudge_s = slew * (time_s - track.last_time_s)
            time_s = time_s + nudge_s
            track.offset_s += nudge_s[-1]
            track.lag_s -= nudge_s[-1]
        allowed_s = math.inf if jumped else track.lag_s + MAX_DRIFT * (arrival_s - track.placed_at_s)
        track.lag_s, track.placed_at_s = min(allowed_s, arrival_s - time_s[-1]), arrival_s
        if leads:
            self._lag_s = track.lag_s
        return Timed(time_s, run.values)
