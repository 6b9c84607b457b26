"""Rising (item 1), sitting down (4) and transfers (5)."""

from edge.analysis.berg.criteria.finding import UNSEEN_HELP, Finding, not_found
from edge.analysis.berg.measures.chair import Transition, count_bows, find_chair_moves
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.turns import find_turns
from edge.analysis.berg.measures.worn import Worn
from edge.analysis.berg.scale import SCORES
from edge.dsp.frames import FRAME_RATE_HZ

_SURE_TRY_M = 0.06  # Less may be a shuffle to the edge of the seat.
_SOFT_M_S2, _SOFT_M_S = 3.0, 0.6
_HARD_M_S2 = 20.0
_PIVOT_DEG = 30.0


def sit_to_stand(worn: Worn, body: Motion) -> Finding:
    """Several tries rule out 3 and 4, and a single one rules out 2."""
    chair = find_chair_moves(body)
    if not chair.rises:
        if not (tries := sum(lift.height_m >= _SURE_TRY_M for lift in chair.failed_tries)):
            return not_found("rise from a chair")
        said = f"Tries that dropped back onto the seat: {tries}. None reached standing, so help is needed: 1 or 0."
        doubt = "The recording ends without a rise; repeat the item if it was stopped early."
        return Finding((0, 1), {"attempts": tries}, [said, UNSEEN_HELP], [doubt])
    rise = max(chair.rises, key=lambda rise: rise.height_m)
    lifts = [lift for lift in chair.failed_tries if lift.start < rise.start]
    attempts = 1 + sum(lift.height_m >= _SURE_TRY_M for lift in lifts)
    levels: tuple[int, ...]
    if attempts > 1:
        levels, tried = (0, 1, 2), f"at try {attempts}; several tries score 2 at most"
    elif lifts or count_bows(body, rise.start):
        levels, tried = SCORES, "after rocking or shifting on the seat; if that was a try, it scores 2 at most"
    else:
        levels, tried = (0, 1, 3, 4), "at the first try: 4 without hands, 3 with them"
    return Finding(
        levels,
        _measures("rise", rise, worn) | {"attempts": attempts},
        [f"Rose in {rise.duration_s:.1f} s {tried}.", "The therapist judges the use of hands, and any help (1 or 0)."],
        _doubts("rise", rise, len(chair.rises), body),
    )


def stand_to_sit(worn: Worn, body: Motion) -> Finding:
    """Only the drop of level 1 shows."""
    descents = find_chair_moves(body).descents
    if not descents:
        return not_found("descent onto a chair")
    descent = min(descents, key=lambda descent: descent.height_m)
    levels: tuple[int, ...]
    if descent.impact_m_s2 >= _HARD_M_S2:
        levels, landing = (0, 1), f"From {_HARD_M_S2:g} m/s2 that is taken as an uncontrolled descent."
    elif descent.impact_m_s2 < _SOFT_M_S2 and descent.peak_speed_m_s < _SOFT_M_S:
        levels, landing = (0, 2, 3, 4), "That is a controlled descent."
    else:
        levels, landing = SCORES, "That may be a brisk descent or an uncontrolled one (1)."
    return Finding(
        levels,
        _measures("descent", descent, worn) | {"impact_m_s2": descent.impact_m_s2},
        [
            f"Sat down in {descent.duration_s:.1f} s and landed with {descent.impact_m_s2:.1f} m/s2. {landing}",
            "The therapist judges the use of hands (3), legs against the chair (2) and help (0).",
        ],
        _doubts("descent", descent, len(descents), body),
    )


def transfer(_: Worn, body: Motion) -> Finding:
    """Every level turns on hands or helpers. A low pivot need not reach standing."""
    chair = find_chair_moves(body)
    lifts = sorted((move.start, move.stop) for moves in (chair.rises, chair.failed_tries) for move in moves)
    turned_deg = float(body.heading_deg.max() - body.heading_deg.min())
    if not lifts or not (chair.descents or chair.failed_tries) or turned_deg < _PIVOT_DEG:
        return not_found("move from one seat to another")
    stop = max(lifts[-1][1], *(part.stop for part in chair.descents), *(turn.stop for turn in find_turns(body)), 0)
    time_s = (stop - lifts[0][0]) / FRAME_RATE_HZ
    return Finding(
        SCORES,
        {"transfer_time_s": time_s, "rises": len(chair.rises), "descents": len(chair.descents), "turn_deg": turned_deg},
        [f"Changed seats in {time_s:.1f} s, which decides no level.", "The therapist judges hands, cues and helpers."],
    )


def _measures(name: str, transition: Transition, worn: Worn) -> dict[str, float]:
    return {
        f"{name}_time_s": transition.duration_s,
        f"{name}_height_m": abs(transition.height_m),
        "peak_speed_m_s": transition.peak_speed_m_s,
    } | ({"trunk_lean_deg": transition.lean_deg} if worn.trunk else {})


def _doubts(name: str, transition: Transition, count: int, body: Motion) -> list[str]:
    doubts = [f"The recording holds {count} {name}s; the largest was measured."] if count > 1 else []
    if transition.start == 0 or transition.stop == len(body):
        doubts.append(f"The recording begins or ends during the {name}, which may have taken longer.")
    return doubts
