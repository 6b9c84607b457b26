"""Stepping onto a stool (item 12) and standing on one leg (14)."""

from edge.analysis.berg.criteria.finding import UNAIDED, UNSEEN_HELP, Finding, Ladder, levels_between, not_found
from edge.analysis.berg.measures.chair import find_chair_moves
from edge.analysis.berg.measures.feet import find_lifts, find_list, find_taps, find_weight_shifts
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.worn import SIDES, Worn

_STEPS = 8
_FEW_STEPS: Ladder = {0: (0,), 3: (0, 1), 4: (0, 1, 2), _STEPS: ()}
_STEPPING_S: Ladder = {0: (4,), 20: (0, 1, 2, 3)}
_WALKING_STEP_S = 0.75
_ONE_LEG_S: Ladder = {0: (0, 1), 3: (2,), 5: (3,), 10: (4,)}
_EARLY_S, _LATE_S = 0.4, 0.7  # The foot is off the floor a little before the leg has bent.
_TRUNK_LATE_S = 2.0
_CHAIR_M = 0.22


def step_on_stool(worn: Worn, body: Motion) -> Finding:
    """The count, and the time for eight. The fewer legs have a sensor, the wider the error of both."""
    if len(worn.legs) == len(SIDES):
        steps = sorted((tap for leg in worn.legs for tap in find_taps(leg)), key=lambda tap: tap.start_s)
        count, count_error, time_error, source = len(steps), 0, 0.08, "both legs"
    elif worn.legs:
        steps = find_taps(worn.legs[0])
        count, count_error, time_error, source = 2 * len(steps), 1, 0.15, "one leg, doubled"
    else:
        steps = [] if _is_at_a_chair(body) or body.walking.mean() > 0.75 else find_weight_shifts(body)
        count, count_error, time_error, source = len(steps), 2, 0.25, "the trunk's sway, so it may be 2 off"
    if count <= count_error:
        return not_found("steps")
    per_span = count // len(steps)
    timed = steps[: _STEPS // per_span]
    each_s = (timed[-1].stop_s - timed[0].start_s) / (per_span * (len(timed) - 1) + 1)
    if each_s < _WALKING_STEP_S and not worn.legs:
        return not_found("steps slower than those of walking")
    time_s = each_s * min(count, _STEPS)
    levels = levels_between(count - count_error, count + count_error, _FEW_STEPS)
    if count + count_error >= _STEPS:
        levels |= levels_between(_STEPS * each_s * (1 - time_error), _STEPS * each_s * (1 + time_error), _STEPPING_S)
    doubts = [] if worn.legs else ["Without a sensor on a leg, the steps are only estimated."]
    if each_s < _WALKING_STEP_S or count > 1.5 * _STEPS:
        doubts.append("The steps are as quick or as many as in walking.")
    if doubts:
        levels |= set(range(max(levels)))
    if count + count_error < _STEPS:
        doubts.append(f"The recording holds fewer than {_STEPS} steps; repeat the item if it was stopped early.")
    said = [
        f"Counted {count} steps from {source}; {min(count, _STEPS)} took {time_s:.1f} s. The scale asks for 8 in 20 s.",
        "The therapist confirms that each foot touched the step.",
        UNSEEN_HELP if 0 in levels else UNAIDED,
    ]
    return Finding(levels, {"steps": count, "stepping_time_s": time_s}, said, doubts)


def stand_on_one_leg(worn: Worn, body: Motion) -> Finding:
    """The longest lift. Unless both legs have a sensor, the foot may have been down for any part of it."""
    lifts, both, late_s = find_lifts(worn.legs), len(worn.legs) == len(SIDES), _LATE_S
    doubts = [] if both else ["With a sensor on one leg only, a bent leg cannot be told from a lifted one."]
    if not lifts and not both and body.walking.mean() < 0.5 and (listed := find_list(body)):
        lifts, late_s = [listed], _TRUNK_LATE_S
        doubts = ["Without a sensor on the lifted leg, the time is only estimated from the trunk's tilt."]
    if not lifts or (not both and _is_at_a_chair(body)):
        return not_found("lifted foot")
    lift = max(lifts, key=lambda lift: lift.duration_s)
    if lift.cut_off:
        doubts.append("The recording does not show both the lift and the landing. Start before it and stop after it.")
    levels = levels_between(0 if doubts else lift.duration_s - _EARLY_S, lift.duration_s + late_s, _ONE_LEG_S)
    said = f"On one leg for {lift.duration_s:.1f} s, against the scale's 3 s, 5 s and 10 s."
    measures = {"one_leg_time_s": lift.duration_s, "attempts": len(lifts)}
    return Finding(levels, measures, [said, UNSEEN_HELP if 0 in levels else UNAIDED], doubts)


def _is_at_a_chair(body: Motion) -> bool:
    chair = find_chair_moves(body)
    return any(abs(transition.height_m) > _CHAIR_M for transition in chair.rises + chair.descents)
