"""The items done on the feet: reach (8), pick up (9), look behind (10), turn round (11) and step up (12)."""

import math

from edge.simulate.body.actor import STANDING_EXTENSION, Actor, arms
from edge.simulate.body.person import SIDES
from edge.simulate.body.timeline import Pose

_STOOL_M = 0.18


def reach_forward(actor: Actor, score: int) -> None:
    """Item 8. Hips and shoulders add to the reach or take from it, so the lean is only a proxy."""
    person = actor.person
    spans_m = {4: (0.255, 0.35), 3: (0.125, 0.245), 2: (0.055, 0.115), 1: (0.02, 0.1), 0: (0.02, 0.14)}
    reach_m, raise_s = actor.between(*spans_m[score]), actor.paced(1.1)
    only = person.strong_side if actor.chance(0.3) else None
    actor.move(arms(actor.between(80, 95), 5, only=only), raise_s)
    actor.wait(raise_s + actor.between(0.5, 1.5))
    back_m = reach_m * actor.between(-0.15, 0.2)
    twist_deg = 0.0 if only is None else only * reach_m * actor.between(20, 60)
    trunk_m = reach_m + back_m - person.half_shoulders_m * abs(math.sin(math.radians(twist_deg)))
    stoop_rad = math.radians(person.stoop_deg)
    lean_rad = math.asin(min(trunk_m / (0.96 * person.trunk_m) + math.sin(stoop_rad), 0.97)) - stoop_rad
    actor.truth |= {"reach_m": reach_m, "lean_deg": math.degrees(lean_rad)}
    pose = {"lean_deg": math.degrees(lean_rad), "back_m": back_m, "twist_deg": twist_deg}
    _go_and_return(actor, pose, actor.paced(1.3 + 2 * reach_m), actor.between(0.5, 2), falls=score == 0)
    actor.move(actor.hanging_arms, raise_s)
    actor.wait(raise_s)


def pick_up(actor: Actor, score: int) -> None:
    """Item 9. Some stoop and some squat; the knees bend as far as the hand still has to go."""
    person = actor.person
    gap_m = actor.between(*{2: (0.02, 0.05), 1: (0.06, 0.35), 0: (0.2, 0.6)}.get(score, (0, 0)))
    lean_deg = (2 * person.bow_deg + actor.between(0, 16) - 70) * 0.6 + 82 - 105 * gap_m
    back_m = 0.17 * math.sin(math.radians(lean_deg))
    shoulder_m = person.trunk_m * math.cos(math.radians(lean_deg + 0.5 * person.stoop_deg))
    hip_m = 0.04 + gap_m + person.arm_m - shoulder_m - person.ankle_m
    pose = {"lean_deg": lean_deg, "back_m": back_m, "nod_deg": 20, **arms(12, 5, only=person.strong_side)}
    pose |= {"extension": min(math.hypot(hip_m, back_m) / person.leg_m, 0.98), "twist_deg": person.strong_side * 8}
    actor.truth |= {"floor_gap_m": gap_m, "lean_deg": lean_deg}
    stay_s = actor.paced(0.4 if score > 2 else 0.8)
    _go_and_return(actor, pose, actor.paced(1.5), stay_s, falls=score == 0 and actor.chance(0.6))
    if score > 2 and actor.chance(0.6):  # Holds the object up.
        actor.move(arms(10, actor.between(50, 90), only=person.strong_side), 1.0, after_s=-0.7)


def look_behind(actor: Actor, score: int) -> None:
    """Item 10. The rotations in the truth are the shoulders'; the head turns further, and the pelvis less."""
    behind, sideways = (55.0, 85.0), (18.0, 45.0)
    strong, weak = {4: (behind, behind), 3: (behind, (25, 48)), 2: (sideways, sideways)}.get(score, ((12, 50),) * 2)
    first, falls_at = actor.any_side(), actor.any_side() if score == 0 else None
    for side in (first, -first):
        twist_deg = actor.between(*(strong if side == actor.person.strong_side else weak))
        pose = {"twist_deg": -side * twist_deg, "look_deg": -side * actor.between(42, 68)}
        pose["shift_m"] = side * actor.about(0.05) * (twist_deg / 70) ** 2
        actor.truth[f"{SIDES[side]}_rotation_deg"] = twist_deg
        _go_and_return(actor, pose, actor.paced(1.0 + twist_deg / 130), actor.between(0.3, 1.2), falls=side == falls_at)
        actor.wait(actor.between(0.2, 1))


def turn_round(actor: Actor, score: int) -> None:
    """Item 11: a full circle, a pause, and a full circle the other way."""
    first = actor.any_side()
    if score == 0:
        actor.take_help()
        actor.wait(1.0)
    for side in (first, -first):
        if score == 4 or (score == 3 and side == actor.person.strong_side):
            turn_s = actor.between(2.3 if score == 4 else 3.0, 3.9)
        else:
            turn_s = actor.between(4.2, 5.8) if score == 3 else 4.2 + actor.between(0.3, 3.5) * actor.slowness**2
        steps = max(5, round(actor.about(2.5 + 1.15 * turn_s)))
        actor.move(actor.unsteadiness(2.5), 0.5)
        actor.turn(-side * actor.between(350, 368), turn_s, steps)
        actor.move(actor.unsteadiness(1), 0.8)
        actor.truth |= {f"{SIDES[side]}_turn_s": turn_s, f"{SIDES[side]}_turn_steps": steps}
        if score == 0 and actor.chance(0.4):
            actor.lose_balance(caught=True)
        elif actor.chance(0.4 * actor.frailty):
            actor.totter(actor.between(0.2, 0.6))
            actor.wait(1.2)
        actor.wait(actor.between(1, 2.5) if side == first else 0)


def step_on_stool(actor: Actor, score: int) -> None:
    """Item 12. A step is one foot's touch of the stool and its return to the floor."""
    steps = int(actor.random.integers(*{2: (4, 8), 1: (3, 6), 0: (0, 3)}.get(score, (8, 9))))
    each_s = actor.between(*{4: (8.5, 19.3), 3: (20.7, 32)}[score]) / 8 if score > 2 else actor.paced(2.4)
    if score < 2:
        actor.take_help()
        actor.wait(1.0)
    actor.move({**actor.unsteadiness(3), "nod_deg": actor.between(10, 30), "lean_deg": actor.between(1, 8)}, 0.8)
    side, start_s = actor.person.strong_side, actor.now_s
    shares = actor.random.uniform(0.85, 1.15, steps)
    for share in shares:
        _touch_stool(actor, side, each_s * steps * share / shares.sum())
        side = -side
    actor.truth |= {"steps": steps, "stepping_s": actor.now_s - start_s}
    actor.move({**actor.unsteadiness(1), "nod_deg": 0, "lean_deg": 0}, 1.0)
    if score == 0:
        actor.lose_balance(caught=True, side=side)
    actor.wait(0.5)


def _touch_stool(actor: Actor, side: int, total_s: float) -> None:
    name, half_stance_m = SIDES[side], actor.person.half_stance_m
    swing_s = min(0.42 * total_s, actor.about(0.85))
    spare_s = total_s - 2 * swing_s
    shift = {"shift_m": -side * half_stance_m * min(0.3 * total_s, 0.7), "list_deg": -side * actor.about(4)}
    shift |= {"slouch_deg": actor.about(5), "twist_deg": side * actor.about(5), f"{name}_arm_deg": -actor.about(8)}
    actor.pulse(shift, 0.9 * total_s, stay_s=0.25 * total_s)
    actor.wait(0.6 * spare_s)
    for ahead_m, lift_m, pause_s in ((actor.about(0.24), _STOOL_M, 0.4 * spare_s), (0, 0, 0)):
        # The foot has to clear the edge: up before forward, and back before down.
        lift_after_s = 0 if lift_m else 0.25 * swing_s
        actor.move({f"{name}_lift_m": lift_m}, 0.75 * swing_s, after_s=lift_after_s)
        actor.move(actor.foot(side, ahead_m, half_stance_m), 0.85 * swing_s, after_s=0.15 * swing_s if lift_m else 0)
        actor.pulse({f"{name}_lift_m": 0.03}, swing_s)
        actor.wait(swing_s)
        actor.land(side, actor.about(0.4 if lift_m else 0.9))
        actor.wait(pause_s)


def _go_and_return(actor: Actor, pose: Pose, way_s: float, stay_s: float, *, falls: bool) -> None:
    before = {name: actor.pose[name] for name in pose} | {"extension": STANDING_EXTENSION}
    actor.move({**pose, **actor.unsteadiness(2.5)}, way_s)
    actor.wait(way_s + stay_s)
    if falls:
        actor.lose_balance(caught=True)
        return
    back_s = actor.about(0.9 * way_s)
    actor.move({**before, **actor.unsteadiness(1)}, back_s)
    actor.wait(back_s)
