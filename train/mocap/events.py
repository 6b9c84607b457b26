"""Heel strikes and toe-offs: from the plates, and from the markers where there is no plate."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from edge.arrays import Bools, Floats
from train.mocap.contacts import FINE_HZ, THRESHOLD_N, Loads
from train.mocap.scene import Scene, pelvis_axes
from train.mocap.signals import RATE_HZ, directions, is_known, low_pass, runs
from train.mocap.trials import HEEL_STRIKE, TOE_OFF

_SAME_EVENT_S = 0.3
# How long after the markers' event a whole foot's event on a plate can be.
_LAG_S = {HEEL_STRIKE: (-0.1, 0.12), TOE_OFF: (-0.08, 0.2)}
_MIN_EXCURSION_M = 0.08


class Event(NamedTuple):
    """`kind` is HEEL_STRIKE or TOE_OFF. `measured` says that it comes from a plate."""

    time_s: float
    side: int
    kind: int
    measured: bool


def find_events(scene: Scene, loads: Loads) -> tuple[list[Event], Bools]:
    """All events in order, and (fine samples, side): where a whole foot stands on the plates."""
    from_markers = _marker_events(scene)
    on_plate = np.zeros(loads.force_n.shape[:2], bool)
    measured: list[Event] = []
    lags: dict[tuple[int, int], list[float]] = {}
    replaced: set[Event] = set()
    for side in range(2):
        for run in runs(loads.force_n[:, side, 2] > THRESHOLD_N):
            ends = [
                Event(sample / FINE_HZ, side, kind, True)
                for sample, kind, beyond in ((run.start, HEEL_STRIKE, run.start - 1), (run.stop, TOE_OFF, run.stop))
                if 0 <= beyond < len(on_plate) and not loads.doubtful[beyond]
            ]
            pairs = [(end, twin) for end in ends for twin in from_markers if _is_same(end, twin)]
            # A foot that is partly on the floor loads the plate late, or leaves it early.
            if all(_LAG_S[end.kind][0] <= end.time_s - twin.time_s <= _LAG_S[end.kind][1] for end, twin in pairs):
                on_plate[run, side] = True
                measured += ends
                for end, twin in pairs:
                    lags.setdefault((side, end.kind), []).append(end.time_s - twin.time_s)
                    replaced.add(twin)

    def corrected(event: Event) -> Event:
        known = lags.get((event.side, event.kind)) or lags.get((1 - event.side, event.kind)) or [0.0]
        return event._replace(time_s=event.time_s + float(np.median(known)))

    events = measured + [corrected(event) for event in from_markers if event not in replaced]
    return sorted(event for event in events if 0 <= event.time_s <= scene.time_s[-1]), on_plate


def heading(scene: Scene) -> Floats:
    """The level direction that the pelvis faces, without its swing at each step."""
    ahead = pelvis_axes(scene.landmarks)[:, :2, 0]
    known = np.flatnonzero(is_known(ahead))
    window = np.hanning(min(2 * RATE_HZ, len(ahead)))
    whole = [np.interp(np.arange(len(ahead)), known, axis) for axis in ahead[known].T]
    return directions(np.column_stack([np.convolve(axis, window, "same") for axis in whole]))


def _is_same(first: Event, second: Event) -> bool:
    return first.side == second.side and first.kind == second.kind and abs(first.time_s - second.time_s) < _SAME_EVENT_S


def _marker_events(scene: Scene) -> list[Event]:
    """The heel is furthest ahead of the sacrum, or the toe furthest behind: Zeni et al. 2008, Gait Posture 27:710."""
    ahead, events = heading(scene), []
    for name, kind, sign in (("heel", HEEL_STRIKE, 1), ("toe", TOE_OFF, -1)):
        for side in range(2):
            offset = (scene.both(name)[:, side] - scene.landmarks["sacrum"])[:, :2]
            reach = low_pass(sign * (offset * ahead).sum(axis=1), 10)
            for run in runs(is_known(reach)):
                events += [Event((run.start + peak) / RATE_HZ, side, kind, False) for peak in _peaks(reach[run])]
    return events


def _peaks(reach: Floats) -> list[float]:
    highest = reach == maximum_filter1d(reach, int(0.6 * RATE_HZ))
    clear = reach - minimum_filter1d(reach, int(1.2 * RATE_HZ)) > _MIN_EXCURSION_M
    at = np.flatnonzero((highest & clear)[1:-1] & (np.diff(reach)[:-1] > 0)) + 1
    before, peak, after = reach[at - 1], reach[at], reach[at + 1]
    return [float(sample) for sample in at + 0.5 * (before - after) / (before - 2 * peak + after)]
