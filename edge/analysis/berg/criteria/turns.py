"""Looking behind (item 10) and turning a full circle (11)."""

from edge.analysis.berg.criteria.finding import UNAIDED, UNSEEN_HELP, Finding, not_found
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.turns import Turn, find_turns, with_tails
from edge.analysis.berg.measures.worn import SIDES, Worn

_SIGNS = dict(zip(SIDES, (1, -1), strict=True))
_LEAST_LOOK_DEG, _MOST_LOOK_DEG = 5.0, 150.0
_SIDEWAYS_DEG, _BEHIND_DEG = 90.0, 120.0  # Of the head. In between, the eyes decide.
_CIRCLE_DEG = (315.0, 400.0)  # A cheap gyroscope's scale can be a tenth off.
_QUICK_S = 4.0
_BLUR_S = 0.15  # Resampling draws out an abrupt start and stop.
_LATE_S = 0.6  # The feet start before the trunk turns, and stop after it.


def look_behind(worn: Worn, body: Motion) -> Finding:
    """The trunk shows that the wearer turned to a side; only the head shows how far the look went."""
    trunk_deg = _rotations_deg(body)
    measures = {f"{side}_rotation_deg": angle for side, angle in trunk_deg.items()}
    head = worn.motion("head")
    least, most = sorted((trunk_deg if head is None else _rotations_deg(head)).values())
    if most < 2 * _LEAST_LOOK_DEG or max(trunk_deg.values()) > _MOST_LOOK_DEG or body.walking.mean() > 0.5:
        return not_found("look over a shoulder with the feet in place")
    said = f"The body turned {trunk_deg['left']:.0f} degrees to the left and {trunk_deg['right']:.0f} to the right."
    doubts = [] if least >= _LEAST_LOOK_DEG else ["The wearer turned to one side only."]
    if head is None:
        allowed = {2: True, 3: True, 4: not doubts}
    else:
        measures |= {f"{side}_head_rotation_deg": angle for side, angle in _rotations_deg(head).items()}
        allowed = {2: most < _BEHIND_DEG, 3: most >= _SIDEWAYS_DEG, 4: least >= _SIDEWAYS_DEG}
        said += f" The head turned {least:.0f} and {most:.0f}; up to {_SIDEWAYS_DEG:.0f} is only sideways."
    levels = [0, 1, *(level for level, fits in allowed.items() if fits)]
    return Finding(levels, measures, [said, "The therapist judges the look and the weight shift.", UNSEEN_HELP], doubts)


def turn_round(_: Worn, body: Motion) -> Finding:
    """Each way's quickest full circle against 4 s."""
    turns = find_turns(body, whole_deg=_CIRCLE_DEG[0])
    measures: dict[str, float] = {}
    times_s: dict[str, float] = {}
    for side, sign in _SIGNS.items():
        own = [turn for turn in turns if sign * turn.angle_deg > 0]
        if circles := [with_tails(body, turn) for turn in own if abs(turn.angle_deg) >= _CIRCLE_DEG[0]]:
            best = min(circles, key=_circle_s)
            times_s[side] = _circle_s(best)
        elif own:
            best = max(own, key=lambda turn: abs(turn.angle_deg))
        else:
            continue
        measures |= {f"{side}_turn_time_s": _circle_s(best), f"{side}_turn_deg": abs(best.angle_deg)}
    if not times_s:
        return not_found("full circle", measures)
    surely = sum(time_s + _LATE_S <= _QUICK_S for time_s in times_s.values())
    maybe = sum(time_s - _BLUR_S <= _QUICK_S for time_s in times_s.values())
    levels = {2 + quick for quick in range(surely, maybe + 1)}
    doubts = [] if len(times_s) == len(SIDES) else ["The recording shows a full circle in one direction only."]
    unaided = surely > 0 and not doubts
    circles_said = " and ".join(f"to the {side} in {time_s:.1f} s" for side, time_s in times_s.items())
    said = [f"Turned a full circle {circles_said}, against the scale's {_QUICK_S:g} s each way."]
    if maybe > surely:
        said.append(f"A time lies within the sensor's error of {_QUICK_S:g} s.")
    return Finding(
        levels if unaided else levels | {0, 1}, measures, [*said, UNAIDED if unaided else UNSEEN_HELP], doubts
    )


def _rotations_deg(motion: Motion) -> dict[str, float]:
    return {side: max(float((sign * motion.heading_deg).max()), 0.0) for side, sign in _SIGNS.items()}


def _circle_s(turn: Turn) -> float:
    """The turn's time, or one circle's share of it if it went well beyond."""
    return turn.duration_s * (360 / abs(turn.angle_deg) if abs(turn.angle_deg) > _CIRCLE_DEG[1] else 1)
