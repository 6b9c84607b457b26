"""Turns about the vertical."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.series import frames, runs, smoothed
from edge.arrays import Floats
from edge.dsp.frames import FRAME_RATE_HZ

_STEP_WIDTH_S = 0.3  # Evens out the twist of each step.
_TURNING_DEG_S = 8.0
_LEAST_PART_DEG = 20.0
_LEAST_TURN_DEG = 60.0
_PAUSE_S = 0.5
_LULL_SHARE = 0.3
_EDGE_SHARE = 0.08
_LEAST_PART_SHARE = 0.05
_NOISE_DEG_S = 1.0
_TAIL_S = 0.75  # Beyond this, a slow rotation is sway.


@dataclass(frozen=True)
class Turn:
    """Frames of turning one way; `angle_deg` is positive to the left."""

    start: int
    stop: int
    angle_deg: float

    @property
    def duration_s(self) -> float:
        """How long it took."""
        return (self.stop - self.start) / FRAME_RATE_HZ


def find_turns(motion: Motion, *, whole_deg: float = 0.0) -> list[Turn]:
    """Every turn. One that stops short of `whole_deg` and later goes on the same way is one turn, pause included."""
    rate = np.degrees(smoothed(motion.yaw_rad_s, _STEP_WIDTH_S))
    turns: list[Turn] = []
    for start, stop in sorted(_stretches(rate) + _stretches(-rate)):
        if abs(rate[start:stop].sum()) / FRAME_RATE_HZ < _LEAST_PART_DEG:
            continue
        if turns and turns[-1].angle_deg * rate[start] > 0:
            last = turns[-1]
            unfinished = abs(last.angle_deg) < whole_deg and not _walks_on(motion, _trimmed(motion, last).stop, start)
            if unfinished or 0 < start - last.stop <= frames(_PAUSE_S):
                start = turns.pop().start
        turns.append(Turn(start, stop, float(rate[start:stop].sum()) / FRAME_RATE_HZ))
    return [_trimmed(motion, turn) for turn in turns if abs(turn.angle_deg) >= _LEAST_TURN_DEG]


def with_tails(motion: Motion, turn: Turn) -> Turn:
    """From where the rate leaves the gyroscope's noise to where it is back in it. A smooth turn has long tails."""
    first = max(turn.start - frames(_TAIL_S), 0)
    rate_deg_s = np.sign(turn.angle_deg) * np.degrees(motion.yaw_rad_s[first : turn.stop + frames(_TAIL_S)])
    parts = [(first + a, first + b) for a, b in runs(rate_deg_s > _NOISE_DEG_S)]
    own = [(a, b) for a, b in parts if a < turn.stop and b > turn.start]
    return Turn(own[0][0], own[-1][1], turn.angle_deg) if own else turn


def _walks_on(motion: Motion, start: int, stop: int) -> bool:
    return stop - start > frames(_PAUSE_S) and bool(motion.walking[start:stop].all())


def _stretches(rate_deg_s: Floats) -> list[tuple[int, int]]:
    """Where the rate is positive, cut in the middle of each lull. A walk between two turns is seldom quite straight."""
    found: list[tuple[int, int]] = []
    for start, stop in runs(rate_deg_s > _TURNING_DEG_S):
        rate = rate_deg_s[start:stop]
        brisk = runs(rate > _LULL_SHARE * rate.max(), bridge_s=2 * _PAUSE_S)
        found += pairwise([start, *(start + (a[1] + b[0]) // 2 for a, b in pairwise(brisk)), stop])
    return found


def _trimmed(motion: Motion, turn: Turn) -> Turn:
    """From where the rotation sets in to where it dies away, which the smoothing has drawn out."""
    rate = np.sign(turn.angle_deg) * smoothed(motion.yaw_rad_s, 0.08)[turn.start : turn.stop]
    typical = (rate**2).sum() / np.abs(rate).sum()
    parts = runs(rate > _EDGE_SHARE * min(typical, rate.max()))
    large = [(a, b) for a, b in parts if rate[a:b].sum() >= _LEAST_PART_SHARE * rate.sum()] or [(0, len(rate))]
    return Turn(turn.start + large[0][0], turn.start + large[-1][1], turn.angle_deg)
