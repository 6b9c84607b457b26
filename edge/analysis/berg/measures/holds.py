"""How long a position was held, and the sway meanwhile."""

from dataclasses import dataclass

import numpy as np

from edge.analysis.berg.measures.chair import find_chair_moves
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.series import angles_deg, frames, longest, runs, sizes, smoothed
from edge.analysis.berg.measures.turns import find_turns
from edge.analysis.berg.measures.worn import is_on_thigh
from edge.arrays import Bools
from edge.dsp.frames import FRAME_RATE_HZ

_LURCH_M_S2 = 6.0
_TOPPLED_DEG = 50.0
_STIR_M_S2, _STIR_RAD_S, _STIR_DEG = 0.35, 0.25, 15.0
_LEAST_TRY_S = 2.0


@dataclass(frozen=True)
class Hold:
    """The true hold lies between `steady_s`, in which nothing stirred, and `held_s`, which nothing surely ended."""

    held_s: float
    steady_s: float
    attempts: int
    outlasts_recording: bool
    sway_m_s2: float
    sway_deg_s: float


def find_hold(motion: Motion, *, seated: bool) -> Hold | None:
    """The longest hold, if there is any. Quiet sitting and quiet standing look alike on the trunk."""
    held = ~(_wrong_posture(motion, seated=seated) | motion.walking | (motion.jolt_m_s2 > _LURCH_M_S2))
    for turn in find_turns(motion):
        held[turn.start : turn.stop] = False
    if not held.any():
        return None
    lean_deg = angles_deg(motion.up, np.median(motion.up[slice(*longest(held))][: frames(5)], axis=0))
    held &= lean_deg < _TOPPLED_DEG
    stirs = (motion.bounce_m_s2 > _STIR_M_S2) | (smoothed(motion.tilting_rad_s, 0.2) > _STIR_RAD_S)
    start, stop = longest(held)
    first, last = longest(held & ~stirs & (lean_deg < _STIR_DEG))
    if last - first < frames(1.0):
        return None
    acc, up = motion.acc[first:last] - motion.acc[first:last].mean(axis=0), motion.up[first:last].mean(axis=0)
    return Hold(
        held_s=(stop - start) / FRAME_RATE_HZ,
        steady_s=(last - first) / FRAME_RATE_HZ,
        attempts=1 + sum(b <= start and b - a >= frames(_LEAST_TRY_S) for a, b in runs(held)),
        outlasts_recording=last == len(motion),
        sway_m_s2=float(np.sqrt(np.mean(sizes(smoothed(np.cross(acc, up), 0.04)) ** 2))),
        sway_deg_s=float(np.degrees(np.sqrt(np.mean(motion.tilting_rad_s[first:last] ** 2)))),
    )


def _wrong_posture(motion: Motion, *, seated: bool) -> Bools:
    """Frames that a rise, a descent or a known mounting shows to be spent otherwise."""
    wrong = np.zeros(len(motion), bool)
    chair = find_chair_moves(motion)
    transitions = sorted(chair.rises + chair.descents, key=lambda transition: transition.start)
    for transition in transitions:
        leaves = (transition.height_m > 0) == seated
        wrong[transition.start :] = True
        wrong[transition.stop :] = leaves
        if transition is transitions[0] and not leaves:
            wrong[: transition.start] = True
    if motion.body_up is not None:
        level = angles_deg(motion.up, motion.body_up) > _TOPPLED_DEG
        wrong |= level != (seated and is_on_thigh(motion))
    return wrong
