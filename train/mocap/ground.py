"""Each foot's force and centre of pressure, wherever they are known or can be filled in."""

import itertools
from dataclasses import dataclass

import numpy as np

from edge.arrays import Bools, Floats, Ints
from train.mocap.contacts import FINE_HZ, STEP, Loads
from train.mocap.events import Event
from train.mocap.scene import Scene
from train.mocap.signals import is_known, known_median
from train.mocap.trials import HEEL_STRIKE, TOE_OFF

UNKNOWN, MEASURED, FILLED = 0, 1, 2
_MAX_SWING_S = 1.2
_SURE_SWING_S = 0.25


@dataclass(frozen=True, eq=False)
class Ground:
    """At the markers' rate. `grf` and `cop` are (samples, side, 3): 0 and NaN in swing, both NaN where UNKNOWN."""

    grf: Floats
    cop: Floats
    state: Ints


def ground_forces(scene: Scene, loads: Loads, events: list[Event], on_plate: Bools) -> Ground:
    """A sample is known when each foot is either on a plate or in the air."""
    force = np.where(on_plate[..., None], loads.force_n, 0.0)
    cop = loads.moment_nm / np.where(on_plate, loads.force_n[..., 2], np.nan)[..., None]
    known = (on_plate | _in_swing(events, len(force))) & ~loads.doubtful[:, None]
    filled = np.zeros_like(known)
    for strike, lift, push_off in _unmeasured_push_offs(events):
        side, stride = lift.side, _sample(push_off.time_s) - _sample(lift.time_s)
        rows = np.arange(max(_sample(strike.time_s) - STEP, 0), _sample(lift.time_s))
        toe = scene.both("toe")[:, side]
        travel = known_median(toe[(rows + stride) // STEP] - toe[rows // STEP]) * (1, 1, 0)
        if not known[rows, side].any() and (known & on_plate)[rows + stride, side].all() and np.isfinite(travel).all():
            force[rows, side], cop[rows, side] = force[rows + stride, side], cop[rows + stride, side] - travel
            filled[rows, side] = ~loads.doubtful[rows]
    usable = (known | filled).all(axis=1) & (force[..., 2].sum(axis=1) > 0) & is_known(force)
    state = np.where(usable, np.where(filled.any(axis=1), FILLED, MEASURED), UNKNOWN)
    force[~usable], cop[~usable] = np.nan, np.nan
    return Ground(force[::STEP], cop[::STEP], state[::STEP])


def _sample(time_s: float) -> int:
    return max(round(time_s * FINE_HZ), 0)


def _in_swing(events: list[Event], count: int) -> Bools:
    swing = np.zeros((count, 2), bool)
    for side in range(2):
        own = [event for event in events if event.side == side]
        spans = [
            (first.time_s, second.time_s)
            for first, second in itertools.pairwise(own)
            if (first.kind, second.kind) == (TOE_OFF, HEEL_STRIKE) and second.time_s - first.time_s < _MAX_SWING_S
        ]
        if own and own[0].kind == HEEL_STRIKE:
            spans.append((own[0].time_s - _SURE_SWING_S, own[0].time_s))
        if own and own[-1].kind == TOE_OFF:
            spans.append((own[-1].time_s, own[-1].time_s + _SURE_SWING_S))
        for start_s, end_s in spans:
            swing[_sample(start_s) : _sample(end_s) + 1, side] = True
    return swing


def _unmeasured_push_offs(events: list[Event]) -> list[tuple[Event, Event, Event]]:
    """A strike on a plate, the other foot's toe-off from bare floor, and its toe-off from a plate a stride later."""
    found = []
    for number, (strike, lift) in enumerate(itertools.pairwise(events)):
        if strike[2:] == (HEEL_STRIKE, True) and lift[1:] == (1 - strike.side, TOE_OFF, False):
            later = [event for event in events[number + 2 : number + 8] if event.side == lift.side][:2]
            if [event[2:] for event in later] == [(HEEL_STRIKE, True), (TOE_OFF, True)]:
                found.append((strike, lift, later[1]))
    return found
