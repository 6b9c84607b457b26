"""Which of a recording's sensors can be measured from, and why the others cannot."""

from functools import cached_property

import numpy as np

from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.series import angles_deg, sizes, smoothed
from edge.analysis.berg.recording import ItemRecording
from edge.arrays import Floats
from edge.dsp.axes import Basis
from edge.dsp.device_clock import Timed
from edge.dsp.frames import ACC, FRAME_RATE_HZ, GYR, Flag, Frames
from edge.dsp.resample import MAX_GAP_S
from edge.dsp.stream import SensorStream
from edge.placements import TRUNK_PLACEMENTS

SIDES = ("left", "right")
_THIGH_PARTS = ("thigh", "pocket")
_LEG_PARTS = (*_THIGH_PARTS, "ankle", "shank", "shin", "foot")
_SHORTEST_S = 1.0
_MISSING_AT_ENDS_S = 1.5
_BRIDGED_SHARE = 0.05
_MAX_OFFSET_RAD_S = 0.15
_STILL_RAD_S = 0.03
_BLEMISHES = {
    Flag.GAP: "lost samples, which were bridged",
    Flag.CLIPPED: "reached the end of its range",
    Flag.LOW_RATE: "sent under 18 samples a second",
}


class UnusableError(Exception):
    """A sensor's signal cannot be measured from. The message is the end of a sentence."""


class Worn:
    """Reads each sensor when it is first needed. `doubts` says what was wrong with those."""

    def __init__(self, recording: ItemRecording) -> None:
        self.doubts: list[str] = []
        self._recording = recording
        self._motions: dict[str, Motion | None] = {}
        times = [part.time_s for part in recording.samples.values() if part.time_s is not None and len(part)]
        self._span_s = max((float(time_s[-1] - time_s[0]) for time_s in times), default=0.0)

    @cached_property
    def body(self) -> Motion | None:
        """The best sensor on the trunk, or else one on a thigh or in a pocket."""
        candidates = [name for name in TRUNK_PLACEMENTS if name in self._recording.samples] + self._on(_THIGH_PARTS)
        if not candidates:
            self.doubts.append("No sensor is worn on the trunk or a thigh, or in a pocket.")
        return next(filter(None, map(self.motion, candidates)), None)

    @cached_property
    def legs(self) -> list[list[Motion]]:
        """The sensors of each leg that has any, a thigh's first."""
        names = self._on(_LEG_PARTS)
        by_side = [[name for name in names if side in name] for side in SIDES]
        found = (list(filter(None, map(self.motion, side))) for side in (by_side if any(by_side) else [names]))
        return list(filter(None, found))

    @property
    def trunk(self) -> Motion | None:
        """The body's sensor, if it is on the trunk."""
        return self.body if self.body is not None and self.body.placement in TRUNK_PLACEMENTS else None

    def motion(self, placement: str) -> Motion | None:
        """That sensor's movement, if it is worn and sound."""
        if placement in self._recording.samples and placement not in self._motions:
            try:
                motion = self._motions[placement] = read_motion(self._recording, placement, self._span_s)
            except UnusableError as error:
                self._motions[placement] = None
                self.doubts.append(f"The {placement} sensor was not used: {error}")
            else:
                seen = [text for flag, text in _BLEMISHES.items() if (motion.flags & flag).any()]
                self.doubts += [f"The {placement} sensor {text}." for text in seen]
        return self._motions.get(placement)

    def _on(self, parts: tuple[str, ...]) -> list[str]:
        return [name for part in parts for name in sorted(self._recording.samples) if part in name]


def is_on_thigh(motion: Motion) -> bool:
    """Whether the sensor follows a thigh, as one in a pocket does."""
    return any(part in motion.placement for part in _THIGH_PARTS)


def read_motion(recording: ItemRecording, placement: str, span_s: float = 0.0) -> Motion:
    """One sensor's movement, which must cover the item's `span_s` without a break."""
    time_s, values = _whole(recording, placement, span_s)
    stream = SensorStream()
    centred = np.concatenate([values[:, ACC], values[:, GYR] - _gyroscope_offset(time_s, values[:, GYR])], axis=1)
    blocks = stream.push(Timed(time_s, centred)) + stream.end_segment()
    if problem := next((block.problem for block in blocks if block.problem), stream.problem):
        raise UnusableError(problem)
    if stream.segments != 1 or sum(map(len, blocks)) < _SHORTEST_S * FRAME_RATE_HZ / 2:
        raise UnusableError("some of its values are beyond any sensor's range. Check the units.")
    flags = np.concatenate([block.flags for block in blocks])
    signal = Frames(blocks[0].start, np.concatenate([block.values for block in blocks]), flags, blocks[0].mounting)
    if np.mean(flags & (Flag.GAP | Flag.TOO_SLOW) != 0) > _BRIDGED_SHARE:
        raise UnusableError(f"over {_BRIDGED_SHARE:.0%} of its signal is missing. Check its link, and repeat the item.")
    _check_units(signal.values)
    mounting = recording.mountings.get(placement)
    body_up = None if mounting is None or mounting.up_basis is Basis.ASSUMED else mounting.up
    return Motion(placement, signal, _jolts(time_s, values, signal), body_up)


def _whole(recording: ItemRecording, placement: str, span_s: float) -> tuple[Floats, Floats]:
    samples = recording.samples[placement]
    if samples.time_s is None:
        raise UnusableError("its samples have no times. Give the sample rate.")
    finite = np.isfinite(samples.values).all(axis=1) & np.isfinite(samples.time_s)
    time_s, values = samples.time_s[finite].astype(float), samples.values[finite].astype(float)
    if len(time_s) < 2 or time_s[-1] - time_s[0] < _SHORTEST_S:
        raise UnusableError(f"it recorded less than {_SHORTEST_S:g} s. Start before the movement and stop after it.")
    steps_s, unrecorded_s = np.diff(time_s), span_s - (time_s[-1] - time_s[0])
    if steps_s.min() <= 0:
        raise UnusableError("its times do not rise. Check its clock.")
    if steps_s.max() > MAX_GAP_S or unrecorded_s > _MISSING_AT_ENDS_S:
        gap_s = max(steps_s.max(), unrecorded_s)
        raise UnusableError(f"its signal has a gap of {gap_s:.1f} s. Check its link, and repeat the item.")
    return time_s, values


def _gyroscope_offset(time_s: Floats, gyr: Floats) -> Floats:
    """From all still half seconds. The stream would learn it only after the first rest, which may follow the item."""
    halves = np.array_split(gyr, max(int(2 * (time_s[-1] - time_s[0])), 1))
    means, spreads = np.array([(half.mean(axis=0), half.std(axis=0)) for half in halves if len(half)]).swapaxes(0, 1)
    still = (sizes(spreads) < _STILL_RAD_S) & (sizes(means) < _MAX_OFFSET_RAD_S)
    return np.asarray(np.median(means[still], axis=0)) if still.any() else np.zeros(3)


def _check_units(values: Floats) -> None:
    """The stream waits some seconds before it doubts a signal, and a chair rise is over by then."""
    if not 7 < (size_m_s2 := np.median(sizes(values[:, ACC]))) < 13:
        raise UnusableError(f"its acceleration reads {size_m_s2:.3g} m/s2 where gravity gives 9.8. Check the units.")
    rates = sizes(values[:, GYR])
    if np.median(rates) > 6 or rates.max() > 25:
        raise UnusableError("its angular rates are far too large. If it sends deg/s, set the units.")
    gravity = smoothed(values[:, ACC], 0.25)
    tilt_deg = angles_deg(gravity, gravity[0]).max()
    if rates.max() < 1e-9 or (tilt_deg > 10 and np.degrees(rates.sum()) / FRAME_RATE_HZ < tilt_deg / 3):
        raise UnusableError("it shows almost no angular rate. Check that its gyroscope is on, and the units.")


def _jolts(time_s: Floats, values: Floats, signal: Frames) -> Floats:
    """From the raw samples, because landing on a seat is over within a frame."""
    size = sizes(values[:, ACC])
    rows = np.clip(np.rint(time_s * FRAME_RATE_HZ).astype(np.int64) - signal.start, 0, len(signal) - 1)
    jolts = np.zeros(len(signal))
    np.maximum.at(jolts, rows, size - np.median(size))
    return jolts
