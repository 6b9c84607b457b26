"""A person during one performance: their state, and the small movements that all items are made of."""

import math

import numpy as np

from edge.simulate.body.person import LEFT, RIGHT, SIDES, Person
from edge.simulate.body.timeline import Pose, Timeline

STANDING_EXTENSION = 0.997


def arms(arm_deg: float, elbow_deg: float, spread_deg: float = 6.0, *, only: int | None = None) -> dict[str, float]:
    """A pose of both arms, or of one side's."""
    angles = {"arm_deg": arm_deg, "elbow_deg": elbow_deg, "spread_deg": spread_deg}
    names = SIDES.values() if only is None else [SIDES[only]]
    return {f"{name}_{joint}": angle for name in names for joint, angle in angles.items()}


class Actor(Timeline):
    """`frailty` (about 0 to 1) sets pace and sway. It follows the score only loosely, so that levels overlap."""

    def __init__(self, person: Person, score: int, random: np.random.Generator) -> None:
        super().__init__()
        self.person, self.random = person, random
        self.frailty = 0.1 + 0.17 * (4 - score) + person.frailty + random.normal(0, 0.1)
        self.slowness = person.slowness * math.exp(0.5 * self.frailty)
        self.truth: dict[str, float] = {"helped": 0, "balance_losses": 0}
        self.hanging_arms = arms(self.between(-4, 6), person.elbow_deg)
        self.begin({"extension": STANDING_EXTENSION, **self.hanging_arms, **self.unsteadiness(1)})
        for side in SIDES:
            self.begin(self.foot(side, 0, person.half_stance_m))

    def between(self, low: float, high: float) -> float:
        """Any value in the range."""
        return self.random.uniform(low, high)

    def about(self, value: float) -> float:
        """The value, give or take 12 %."""
        return value * self.random.lognormal(0, 0.12)

    def paced(self, duration_s: float) -> float:
        """How long this person takes today for what takes a fit one `duration_s`."""
        return self.about(duration_s) * self.slowness

    def chance(self, probability: float) -> bool:
        """True that often."""
        return self.random.random() < probability

    def any_side(self) -> int:
        """Left or right."""
        return LEFT if self.chance(0.5) else RIGHT

    def unsteadiness(self, difficulty: float) -> Pose:
        """Sway in a posture that is `difficulty` times as hard as plain standing."""
        size = self.person.sway * math.exp(0.8 * self.frailty)
        return {"sway": self.about(min(size * difficulty**0.5, 4)), "wobble": self.about(min(size * difficulty, 14))}

    def foot(self, side: int, ahead_m: float, out_m: float) -> dict[str, float]:
        """The pose of a foot that is put down relative to where the person stands and faces."""
        name, heading_deg = SIDES[side], self.pose["heading_deg"]
        x_m, z_m = self._place_m(ahead_m, side * out_m)
        return {f"{name}_x_m": x_m, f"{name}_z_m": z_m, f"{name}_heading_deg": heading_deg - side * 6}

    def travel(self, ahead_m: float, right_m: float, duration_s: float) -> None:
        """Carry the body to a new place. The feet have to follow."""
        x_m, z_m = self._place_m(ahead_m, right_m)
        self.move({"x_m": x_m, "z_m": z_m}, duration_s)

    def step(self, side: int, foot: Pose, duration_s: float, *, clearance_m: float = 0.035) -> None:
        """Unload a foot, swing it to its place and put it down."""
        name, swing_s = SIDES[side], min(0.75 * duration_s, 0.4 + 0.25 * duration_s)
        unload_s = duration_s - swing_s
        shift_m = -side * self.about(min(0.045 * duration_s, 0.06))
        self.pulse({"shift_m": shift_m, "list_deg": -side * self.about(2.0)}, 1.5 * duration_s, after_s=-duration_s / 6)
        self.move(foot, swing_s, after_s=unload_s)
        self.pulse({f"{name}_lift_m": self.about(clearance_m)}, swing_s, after_s=unload_s)
        self.pulse({f"{name}_arm_deg": -self.about(4)}, 1.5 * duration_s)
        self.wait(duration_s)
        self.land(side, self.about(0.5 / duration_s))

    def land(self, side: int, peak_m_s2: float) -> None:
        """The shock of a foot that meets the floor."""
        self.jolt("sink_m", peak_m_s2, 0.16)
        self.jolt(f"{SIDES[side]}_lift_m", 4 * peak_m_s2, 0.08)

    def jolt(self, name: str, peak_m_s2: float, duration_s: float) -> None:
        """A short shock in a length, just now."""
        # The least-jerk move of size d in time t peaks at 5.77 d / t².
        self.pulse({name: peak_m_s2 * (duration_s / 2) ** 2 / 5.77}, duration_s, after_s=-duration_s / 2)

    def turn(self, left_deg: float, duration_s: float, steps: int) -> None:
        """Turn on the spot, the inner foot first. The last step only closes the stance."""
        side = LEFT if left_deg > 0 else RIGHT
        shares = self.random.uniform(0.8, 1.2, steps)
        shares /= shares.sum()
        self.pulse({"look_deg": -side * self.about(20)}, 0.4 * duration_s, after_s=-0.1, stay_s=0.5 * duration_s)
        for index, share in enumerate(shares):
            if index < steps - 1:
                heading_deg = self.pose["heading_deg"] + left_deg * share / shares[:-1].sum()
                self.move({"heading_deg": heading_deg}, duration_s * (share + shares[index + 1]))
                self.travel(self.between(0, 0.06), 0, 2 * duration_s * share)
            self.step(side, self.foot(side, 0, self.person.half_stance_m), duration_s * share)
            side = -side

    def hold(self, duration_s: float) -> None:
        """Keep the posture, but for the odd glance, shift of weight or move of a hand."""
        for _ in range(self.random.poisson(self.person.fidget * max(duration_s - 4, 0) / 15)):
            size = self.random.normal()
            fidgets: list[Pose] = [
                {"look_deg": 18 * size, "twist_deg": 1.5 * size, "nod_deg": self.between(-5, 10)},
                {"shift_m": 0.012 * size * (1 - self.pose["seated"]), "list_deg": -1.2 * size},
                {f"{SIDES[self.any_side()]}_elbow_deg": 25 * abs(size), "lean_deg": size},
            ]
            fidget, start_s = fidgets[self.random.integers(len(fidgets))], self.between(0, duration_s - 4)
            self.pulse(fidget, self.between(1.4, 2.5), after_s=start_s, stay_s=self.between(0, 1.5))
        self.wait(duration_s)

    def totter(self, size: float) -> None:
        """Tip and recover without a step: the trunk bends and the arms go out. 1 is a near fall."""
        side, duration_s = self.any_side(), self.between(1.1, 1.8)
        tip = {"list_deg": side * self.about(8), "lean_deg": self.between(-4, 10), "twist_deg": self.between(-8, 8)}
        tip |= {f"{name}_spread_deg": self.between(10, 40) for name in SIDES.values()}
        tip["shift_m"] = side * 0.03 * (1 - self.pose["seated"])
        self.pulse({name: size * change for name, change in tip.items()}, duration_s)
        self.pulse({name: -0.2 * size * change for name, change in tip.items()}, 1.0, after_s=0.65 * duration_s)
        self.wait(0.3 * duration_s)

    def lose_balance(self, *, caught: bool, side: int | None = None) -> None:
        """Tip over and step out into a normal stance, alone or into a helper's hands."""
        self.truth["balance_losses"] += 1
        side = side or self.any_side()
        self.totter(self.between(0.7, 1.4))
        self.travel(self.between(-0.14, 0.14), side * self.between(0.04, 0.13), 0.9)
        self.move({"shift_m": 0, "back_m": 0, "lean_deg": 0, "twist_deg": 0, "look_deg": 0}, self.about(1.3))
        self.move({"extension": STANDING_EXTENSION, "nod_deg": 0, **self.hanging_arms}, self.about(1.3))
        for foot, duration_s in ((side, self.about(0.38)), (-side, self.about(0.6))):
            self.step(foot, {**self.foot(foot, 0, self.person.half_stance_m), f"{SIDES[foot]}_lift_m": 0}, duration_s)
        if caught:
            self.take_help()
        self.move(self.unsteadiness(1), 1.0)
        self.wait(1.0)

    def take_help(self) -> None:
        """A helper takes hold, of an arm or only of the trunk. Sensors see no more than a nudge."""
        self.truth["helped"] = 1
        side = self.any_side()
        if self.chance(0.6):
            self.move(arms(self.between(5, 30), self.between(35, 75), self.between(8, 25), only=side), self.about(0.9))
        self.pulse({"list_deg": side * self.between(0, 3)}, self.about(1.2))

    def _place_m(self, ahead_m: float, right_m: float) -> tuple[float, float]:
        heading_rad = math.radians(self.pose["heading_deg"])
        cos, sin = math.cos(heading_rad), math.sin(heading_rad)
        return self.pose["x_m"] + ahead_m * cos + right_m * sin, self.pose["z_m"] - ahead_m * sin + right_m * cos
