"""Reaching forward (item 8) and picking up (9). The sensor sees the trunk, not the hand."""

import math

from edge.analysis.berg.criteria.finding import UNSEEN_HELP, Finding, Ladder, levels_between, not_found
from edge.analysis.berg.measures.chair import find_chair_moves, find_moves
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.series import frames
from edge.analysis.berg.measures.worn import Worn
from edge.analysis.berg.scale import SCORES

_REACH_M: Ladder = {0: (0, 1), 0.05: (0, 1, 2), 0.12: (0, 1, 3), 0.25: (0, 1, 4)}
# Reach per sine of the lean, and what hips and shoulders add. The low back tilts less than the whole trunk.
_LEAST_REACH_M, _MOST_REACH_M = (0.35, -0.04), (0.8, 0.06)
_LEAST_LEAN_DEG, _LEAST_BEND_DEG = 4.0, 10.0
_SURE_LEAN_DEG = 10.0
_ONSET_S = 3.0
_SHALLOW_DEG, _SHALLOW_M = 20.0, 0.1
_CHAIR_M = 0.22


def reach(worn: Worn, body: Motion) -> Finding:
    """The lean bounds the distance, widely."""
    if worn.trunk is None:
        return Finding(doubts=["Reaching is measured by a sensor on the trunk, and there is none."])
    lean_deg, chair = float(body.lean_deg.max()), find_chair_moves(body)
    climbed_m = sum(transition.height_m for transition in chair.rises + chair.descents)
    if not _leans_out_and_back(body) or body.walking.mean() > 0.5 or abs(climbed_m) > _CHAIR_M:
        return not_found("lean out from quiet standing and back")
    sine = math.sin(math.radians(min(lean_deg, 90)))
    least_m, most_m = (max(length_m * sine + extra_m, 0) for length_m, extra_m in (_LEAST_REACH_M, _MOST_REACH_M))
    said = (
        f"The trunk leant {lean_deg:.0f} degrees, which fits a reach of {100 * least_m:.0f} to {100 * most_m:.0f} cm, "
        "against the scale's 5, 12 and 25 cm. The therapist reads the distance from a ruler."
    )
    doubts = ["So small a lean may be sway or fidgeting, and no reach."] if lean_deg < _SURE_LEAN_DEG else []
    levels = levels_between(least_m, most_m, _REACH_M)
    return Finding(levels, {"trunk_lean_deg": lean_deg}, [said, UNSEEN_HELP], doubts)


def pick_up(worn: Worn, body: Motion) -> Finding:
    """A shallow bend cannot have reached the floor; a deep one may have."""
    lean_deg, moves = float(body.lean_deg.max()), find_moves(body)
    drop_m = max([0.0, *(-move.height_m for move in moves)])
    rose_first = next((move.height_m > 0 for move in moves if abs(move.height_m) > _CHAIR_M), False)
    if lean_deg < _LEAST_BEND_DEG or body.walking.mean() > 0.5 or (rose_first and drop_m < _SHALLOW_M):
        return not_found("bend towards the floor")
    shallow = worn.trunk is not None and lean_deg < _SHALLOW_DEG and drop_m < _SHALLOW_M
    said = f"The sensor tilted {lean_deg:.0f} degrees and sank {100 * drop_m:.0f} cm"
    said += (
        ", too little to come near the floor." if shallow else ". The therapist sees whether the object was reached."
    )
    measures = {"drop_m": drop_m} | ({"trunk_lean_deg": lean_deg} if worn.trunk else {})
    return Finding((0, 1) if shallow else SCORES, measures, [said, UNSEEN_HELP])


def _leans_out_and_back(body: Motion) -> bool:
    """Sway drifts as far as a small reach, but more slowly, and a change of posture does not come back."""
    lean_deg, peak = body.lean_deg, int(body.lean_deg.argmax())
    out_deg = max(lean_deg[row] - lean_deg[max(row - frames(_ONSET_S), 0)] for row in range(peak + 1))
    return bool(out_deg >= _LEAST_LEAN_DEG and lean_deg[peak:].min() <= lean_deg[peak] / 2)
