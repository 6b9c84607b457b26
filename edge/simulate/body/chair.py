"""The items with a chair: rising (1), sitting unsupported (3), sitting down (4) and transfers (5)."""

import math

from edge.simulate.body.actor import STANDING_EXTENSION, Actor, arms
from edge.simulate.body.timeline import Pose

_HIP_ABOVE_SEAT_M = 0.08


def sit_to_stand(actor: Actor, score: int) -> None:
    """Item 1."""
    _begin_seated(actor)
    hands = score in (2, 3) or (score < 2 and actor.chance(0.7))
    failures = int(actor.random.integers(*{2: (1, 4), 1: (0, 3), 0: (0, 2)}.get(score, (0, 1))))
    for _ in range(failures):
        _fail_to_rise(actor, hands=hands)
    actor.truth["attempts"] = failures + 1
    helped_up = score == 0 or (score == 1 and actor.chance(0.6))
    rise(actor, hands=hands, help_share=(1.0 if score == 0 else 0.3) * helped_up)
    if score < 2 and (not helped_up or actor.chance(0.4)):
        actor.totter(actor.between(0.3, 0.9))
        actor.take_help()
        actor.wait(1.5)


def sit_unsupported(actor: Actor, score: int) -> None:
    """Item 3, with folded arms. Those who cannot go on sink back or sideways."""
    _begin_seated(actor)
    actor.begin({**arms(actor.about(20), actor.about(95)), **actor.unsteadiness(0.4)})
    hold_s = actor.between(*{2: (31, 100), 1: (11, 28), 0: (3, 9)}.get(score, (121, 125)))
    actor.hold(hold_s - actor.now_s)
    actor.truth["hold_s"] = hold_s
    if score < 3:
        actor.truth["balance_losses"] = 1
        duration_s = actor.between(0.9, 2.0)
        slump = {"lean_deg": -actor.between(8, 22), "list_deg": actor.between(-18, 18)}
        actor.move(slump, duration_s, skew=1.5)
        actor.move(arms(-10, 45, 20), 0.8, after_s=0.3 * duration_s)
        actor.wait(duration_s)
        actor.jolt("back_m", actor.between(0.3, 1.5), 0.2)


def stand_to_sit(actor: Actor, score: int) -> None:
    """Item 4."""
    if score == 2:  # Shuffle back until the calves meet the chair.
        if actor.chance(0.6):
            actor.travel(-actor.between(0.03, 0.09), 0, 1.2)
            for side in (actor.person.strong_side, -actor.person.strong_side):
                actor.step(side, actor.foot(side, 0, actor.person.half_stance_m), actor.paced(0.55), clearance_m=0.015)
        actor.move({"back_m": actor.between(0.02, 0.06)}, 0.8)
        actor.wait(0.5)
    hands = actor.chance({4: 0.2, 3: 1.0}.get(score, 0.55))
    drop = actor.between(*{1: (0.55, 1.0), 0: (0, 0.45)}.get(score, (0, 0.3)))
    sit_down(actor, hands=hands, drop=drop, help_share=float(score == 0))


def transfer(actor: Actor, score: int) -> None:
    """Item 5: to a seat at a right angle, and back."""
    _begin_seated(actor)
    start_s, side = actor.now_s, actor.any_side()
    hands, help_share = score < 4 or actor.chance(0.3), {1: 0.6, 0: 1.0}.get(score, 0.0)
    for direction in (side, -side):
        if direction != side:
            actor.wait(actor.between(1, 3))
        if actor.chance(0.4 * actor.frailty):
            _fail_to_rise(actor, hands=hands)
        rise(actor, hands=hands, help_share=help_share)
        actor.wait(max(actor.between(-0.2, 0.3) + actor.frailty, 0))
        steps = max(3, round(actor.about(3.3 + 3.5 * actor.frailty)))
        actor.turn(direction * actor.between(75, 110), steps * actor.paced(0.58), steps)
        sit_down(actor, hands=hands, drop=actor.between(0, 0.3 + 0.3 * max(actor.frailty, 0)), help_share=help_share)
    actor.truth["transfer_s"] = actor.now_s - start_s


def rise(actor: Actor, *, hands: bool, help_share: float = 0.0) -> None:
    """Bow, leave the seat, and straighten up. A helper who lifts makes it slower and more upright."""
    _prepare_arms(actor, hands=hands, help_share=help_share)
    total_s = actor.paced(1.7) * (1 + 0.3 * help_share)
    bow_deg = _bow_deg(actor, help_share)
    actor.move({"lean_deg": bow_deg, "slouch_deg": 0}, 0.48 * total_s)
    actor.move({"back_m": 0}, 0.6 * total_s, after_s=0.2 * total_s)
    actor.move({"seated": 0, **actor.unsteadiness(2.5)}, 0.3 * total_s, after_s=0.2 * total_s)
    actor.move({"extension": STANDING_EXTENSION}, 0.56 * total_s, after_s=0.3 * total_s, skew=0.85)
    actor.move({"lean_deg": 0}, 0.62 * total_s, after_s=0.38 * total_s)
    _favour_a_side(actor, total_s)
    if hands:
        actor.move(arms(-25, 20, 15), 0.4 * total_s, after_s=0.3 * total_s)
    actor.move(actor.hanging_arms, actor.about(0.5 * total_s), after_s=0.65 * total_s)
    actor.wait(total_s)
    actor.move(actor.unsteadiness(1), 1.5)
    actor.truth["rise_s"] = total_s


def sit_down(actor: Actor, *, hands: bool, drop: float, help_share: float = 0.0) -> None:
    """Bow, sink, meet the seat and sit up. `drop` runs from 0, a soft landing, to 1, a fall into the chair."""
    if help_share:
        actor.take_help()
        actor.wait(actor.about(0.8))
    sink_s = max(actor.paced(1.5) * (1 + 0.3 * help_share) * (1 - 0.55 * drop), 0.75)
    lead_s, settle_s = actor.paced(0.25), actor.paced(0.9) * (1 - 0.3 * drop)
    seated = _seated(actor)
    actor.move({"lean_deg": _bow_deg(actor, help_share) * (1 - 0.15 * drop)}, lead_s + 0.7 * sink_s)
    actor.move(actor.unsteadiness(2.5), 0.5)
    _favour_a_side(actor, lead_s + sink_s)
    actor.move(arms(-30, 25, 15) if hands else arms(actor.between(5, 35), actor.about(30)), lead_s + 0.4 * sink_s)
    actor.wait(lead_s)
    if hands:
        actor.move(arms(-35, 80, 20), 0.6 * sink_s, after_s=0.4 * sink_s)
    actor.move({"back_m": seated.pop("back_m")}, sink_s, skew=1 + 0.6 * drop)
    actor.move({"extension": seated.pop("extension")}, sink_s, skew=1 + 1.1 * drop)
    actor.wait(0.92 * sink_s)
    actor.jolt("sink_m", actor.between(0.6, 1.6) * (1.3 + 9 * drop**2), 0.2)
    actor.pulse({"lean_deg": 4 * drop, "nod_deg": 8 * drop}, 0.35)
    actor.move({"lean_deg": 0, **seated}, settle_s + 0.15 * sink_s, after_s=-0.15 * sink_s)
    actor.wait(settle_s)
    actor.truth |= {"descent_s": lead_s + 0.92 * sink_s + settle_s, "drop": drop}


def _fail_to_rise(actor: Actor, *, hands: bool) -> None:
    """Lift off by a few centimetres, and fall back."""
    _prepare_arms(actor, hands=hands, help_share=0)
    total_s, lift = actor.paced(1.8), actor.between(0.3, 1)
    actor.pulse({"lean_deg": actor.between(0.75, 1.1) * _bow_deg(actor, 0)}, total_s)
    actor.pulse({"slouch_deg": -actor.pose["slouch_deg"]}, total_s)
    lift_off = {"back_m": -0.09 * lift, "extension": 0.05 * lift, "left_elbow_deg": -20, "right_elbow_deg": -20}
    actor.pulse(lift_off, 0.55 * total_s, after_s=0.25 * total_s)
    actor.wait(0.75 * total_s)
    actor.jolt("sink_m", actor.about(2 * lift), 0.2)
    actor.wait(0.25 * total_s + actor.between(0.3, 1.8))


def _prepare_arms(actor: Actor, *, hands: bool, help_share: float) -> None:
    if hands:
        pose = arms(-actor.about(30), actor.about(80), actor.about(18))
    else:
        pose = arms(20, 115) if actor.person.crosses_arms else arms(actor.between(15, 55), actor.about(35))
    actor.move(pose, actor.paced(0.8))
    actor.wait(actor.between(0.2, 0.9))
    if help_share:
        actor.take_help()
        actor.wait(actor.about(0.8))


def _favour_a_side(actor: Actor, duration_s: float) -> None:
    size = actor.person.strong_side * (0.5 + actor.frailty) * actor.between(0, 1)
    actor.pulse({"list_deg": 6 * size, "shift_m": 0.02 * size, "twist_deg": actor.between(-7, 7)}, duration_s)


def _bow_deg(actor: Actor, help_share: float) -> float:
    return actor.about(actor.person.bow_deg + 8 * actor.frailty) * (1 - 0.25 * help_share)


def _begin_seated(actor: Actor) -> None:
    actor.begin(_seated(actor))


def _seated(actor: Actor) -> dict[str, float]:
    person = actor.person
    back_m = person.leg_m * actor.between(0.33, 0.42)
    above_ankles_m = person.seat_m + _HIP_ABOVE_SEAT_M - person.ankle_m
    lap: Pose = arms(actor.between(5, 20), actor.between(45, 65))
    pose = {"back_m": back_m, "extension": math.hypot(back_m, above_ankles_m) / person.leg_m, "seated": 1}
    return {**pose, "slouch_deg": actor.about(person.slouch_deg), **lap, **actor.unsteadiness(0.3)}
