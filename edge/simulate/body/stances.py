"""The items that hold a stance: plain (2), eyes closed (6), feet together (7), tandem (13) and one leg (14)."""

from edge.simulate.body.actor import Actor, arms
from edge.simulate.body.chair import rise, sit_down
from edge.simulate.body.person import SIDES


def stand_unsupported(actor: Actor, score: int) -> None:
    """Item 2. The first try counts from the start of the recording."""
    failures = int(actor.random.integers(1, 3)) if score == 1 else 0
    start_s = 0.0
    for _ in range(failures):
        actor.hold(actor.between(3, 18))
        if actor.chance(0.5):
            actor.lose_balance(caught=False)
        else:
            sit_down(actor, hands=True, drop=actor.between(0.1, 0.7))
            actor.wait(actor.between(2, 5))
            rise(actor, hands=True)
        start_s = actor.now_s
    hold_s = actor.between(*{2: (31, 100), 1: (31, 38), 0: (3, 27)}.get(score, (121, 125)))
    actor.hold(start_s + hold_s - actor.now_s)
    actor.truth |= {"hold_s": hold_s, "attempts": failures + 1}
    if score in (0, 2) or (score == 1 and actor.chance(0.4)):
        if actor.chance(0.5):
            actor.lose_balance(caught=score == 0)
        else:
            sit_down(actor, hands=True, drop=actor.between(0.1, 0.7), help_share=float(score == 0))


def stand_with_eyes_closed(actor: Actor, score: int) -> None:
    """Item 6. Closed eyes show only as more sway."""
    actor.move(actor.unsteadiness(1.5), 1.0)
    _hold(actor, *{2: (3.2, 9), 1: (1, 2.8), 0: (1, 6)}.get(score, (10.2, 12)))
    if score == 0:
        actor.lose_balance(caught=True)
    elif score == 2 and actor.chance(0.6):
        actor.totter(actor.between(0.2, 0.6))
        actor.wait(1.5)
    actor.move(actor.unsteadiness(1), 1.0)


def stand_with_feet_together(actor: Actor, score: int) -> None:
    """Item 7."""
    if score < 2:
        _be_held(actor)
    for side in (actor.person.strong_side, -actor.person.strong_side):
        actor.step(side, actor.foot(side, 0, 0.05), actor.paced(0.7), clearance_m=0.025)
    actor.move({**actor.unsteadiness(1.7), **actor.hanging_arms}, 1.0)
    _hold(actor, *{2: (6, 28), 1: (15.5, 24), 0: (2, 13)}.get(score, (60.5, 64)))
    if score in (0, 2) or (score == 1 and actor.chance(0.5)):
        actor.lose_balance(caught=score == 0 or actor.chance(0.3))


def stand_in_tandem(actor: Actor, score: int) -> None:
    """Item 13. The narrower the stance, the more sway, so the best level is not the stillest."""
    side, foot_m = actor.person.strong_side, 0.15 * actor.person.height_m
    stances = {4: (1.0, 1.1, 0.0), 3: (1.1, 1.5, 0.8)}
    shortest, longest, width = stances.get(score, (0.4, 0.95, 0.9) if score == 2 else (0.4, 1.2, actor.between(0.3, 1)))
    ahead_m, half_stance_m = foot_m * actor.between(shortest, longest), actor.person.half_stance_m
    if score == 1:
        _be_held(actor)
    step_s = actor.paced(1.1)
    foot = actor.foot(side, ahead_m, (2 * width - 1) * half_stance_m)
    actor.travel(0.45 * ahead_m, -side * (1 - width) * half_stance_m, 1.3 * step_s)
    actor.move(actor.unsteadiness(4 - 2.6 * width), step_s)
    actor.step(side, foot, step_s)
    actor.move(arms(5, actor.person.elbow_deg, actor.between(6, 22)), 1.0)
    actor.truth["foot_ahead_m"] = ahead_m
    _hold(actor, *{1: (15.5, 26), 0: (0.1, 8)}.get(score, (30.5, 34)))
    if score == 0 or (score == 1 and actor.chance(0.6)):
        actor.lose_balance(caught=actor.chance(0.5), side=side)


def stand_on_one_leg(actor: Actor, score: int) -> None:
    """Item 14. `hold_s` is the longest time that the foot is off the floor."""
    actor.truth |= {"hold_s": 0, "attempts": 0}
    if score == 0 and actor.chance(0.4):  # Shifts the weight, but dares not lift the foot.
        actor.pulse({"shift_m": actor.person.strong_side * actor.between(0.02, 0.06), "nod_deg": 15}, actor.paced(2))
        actor.wait(actor.between(3, 5))
        return
    span_s = {4: (10.5, 15), 3: (5.2, 9.8), 2: (3.1, 4.8), 1: (0.8, 2.7), 0: (0.6, 1.8)}[score]
    for attempt in range(actor.random.integers(1, 4) if score == 1 else 1):
        actor.wait(actor.between(0.8, 2) if attempt else 0)
        hold_s = actor.between(*span_s)
        _lift_a_foot(actor, hold_s, falls=score == 0, hurried=actor.chance(0.15 if score == 4 else 0.6))
        actor.truth |= {"hold_s": max(hold_s, actor.truth["hold_s"]), "attempts": attempt + 1}


def _lift_a_foot(actor: Actor, hold_s: float, *, falls: bool, hurried: bool) -> None:
    side, person = -actor.person.strong_side, actor.person
    lift, shift_s = f"{SIDES[side]}_lift_m", actor.paced(0.9)
    height_m = actor.between(0.07, 0.22) * min(1, hold_s / 2)
    up_s, down_s = min(actor.paced(0.6), hold_s / 2), min(0.35 if hurried else 0.6, hold_s / 2)
    actor.move({"shift_m": -side * 0.85 * person.half_stance_m, "list_deg": -side * actor.between(2, 7)}, shift_s)
    actor.move({**actor.unsteadiness(6), **arms(5, person.elbow_deg, actor.between(8, 35))}, shift_s + up_s)
    actor.wait(0.7 * shift_s)
    # Some lift the knee in front, others the heel behind.
    actor.move({lift: height_m, **actor.foot(side, height_m * actor.between(-1.6, 0.5), person.half_stance_m)}, up_s)
    if falls:
        actor.wait(max(hold_s - 0.8, 0))
        actor.lose_balance(caught=True, side=side)
        actor.move({"list_deg": 0}, 1.0, after_s=-1.5)
        return
    down_at_s = actor.now_s + hold_s - down_s
    if hurried and hold_s > 1.5:
        actor.wait(hold_s - 1)
        actor.totter(actor.between(0.3, 0.9))
    actor.wait(down_at_s - actor.now_s)
    actor.move({lift: 0, **actor.foot(side, 0, person.half_stance_m)}, down_s)
    actor.move({"shift_m": 0, "list_deg": 0, **actor.unsteadiness(1), **actor.hanging_arms}, down_s + 0.7)
    actor.wait(down_s)
    actor.land(side, actor.about(1.5 if hurried else 0.6))
    actor.wait(0.7)


def _be_held(actor: Actor) -> None:
    actor.take_help()
    actor.wait(actor.between(0.8, 2))


def _hold(actor: Actor, shortest_s: float, longest_s: float) -> None:
    actor.truth["hold_s"] = actor.between(shortest_s, longest_s)
    actor.hold(actor.truth["hold_s"])
