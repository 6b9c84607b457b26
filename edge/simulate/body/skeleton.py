"""From a timeline to the place and attitude of each body segment, in level axes: x forward, y up, z right.

The timeline's quantities (a side is `left` or `right`):

- `x_m`, `z_m`, `heading_deg`: where the person stands, and faces (positive to the left)
- `back_m`, `shift_m`: the pelvis behind, and to the right of, that place
- `extension`: the distance from hip to ankle that the knees allow, as a share of the leg's length
- `sink_m`: how far flesh and seat give way
- `lean_deg` (forward), `list_deg` (to the right), `twist_deg` (to the left): the trunk; the pelvis takes a share
- `slouch_deg`: the pelvis rolled back; `nod_deg`, `look_deg`: the head on the trunk
- `<side>_x_m`, `<side>_z_m`, `<side>_lift_m`, `<side>_heading_deg`: a foot
- `<side>_arm_deg` (forward of hanging), `<side>_spread_deg`, `<side>_elbow_deg`: an arm
- `sway`, `wobble`: the size of slow drift and of quick corrections, 1 in steady standing; `seated`: 0 to 1
"""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.simulate.body.person import SIDES, Person
from edge.simulate.body.timeline import Timeline
from edge.simulate.motion import wander

_HALF_HIPS_M = 0.09
_HANDOVER_M = 0.008  # The weight passes from one leg to the other over this difference in their reach.
_HEEL_RISE_M = 0.3
_PELVIS_TWIST_SHARE = 0.45
_DRIFT_DEG, _CORRECTION_DEG, _TREMOR_DEG = 0.33, 0.045, 0.005
_ROUGHNESS_DEG = 0.22
# Real movement is rougher the faster it is. Each of these speeds, per second, adds one _ROUGHNESS_DEG.
_BRISK = {"lean_deg": 90, "twist_deg": 150, "heading_deg": 150, "extension": 0.4, "left_lift_m": 1, "right_lift_m": 1}


class Segment(NamedTuple):
    """A rigid part: its origin and its unit axes, each of shape (3, samples)."""

    origin_m: Floats
    forward: Floats
    up: Floats
    right: Floats

    def moved(self, forward_m: float | Floats, up_m: float | Floats, right_m: float | Floats) -> "Segment":
        """With its origin at another point of the part."""
        return self._replace(origin_m=self.origin_m + forward_m * self.forward + up_m * self.up + right_m * self.right)

    def turned(self, left_deg: Floats) -> "Segment":
        """About its up axis."""
        right, forward = _rotate(self.right, self.forward, left_deg)
        return self._replace(forward=forward, right=right)

    def leaned(self, forward_deg: Floats) -> "Segment":
        """About its right axis."""
        up, forward = _rotate(self.up, self.forward, forward_deg)
        return self._replace(forward=forward, up=up)

    def listed(self, right_deg: Floats) -> "Segment":
        """About its forward axis."""
        up, right = _rotate(self.up, self.right, right_deg)
        return self._replace(up=up, right=right)


def pose_body(person: Person, timeline: Timeline, time_s: Floats, random: np.random.Generator) -> dict[str, Segment]:
    """The pelvis, trunk and head, and each side's forearm (origin at the elbow), thigh (hip) and shank (ankle)."""
    return _Skeleton(person, timeline, time_s, random).segments()


class _Skeleton:
    def __init__(self, person: Person, timeline: Timeline, time_s: Floats, random: np.random.Generator) -> None:
        self._person, self._timeline, self._time_s = person, timeline, time_s
        drift, correction, tremor = (
            wander(random, timeline.now_s, every_s=every_s * random.uniform(0.8, 1.25), columns=9)(time_s).T
            for every_s in (1.5, 0.33, 0.09)
        )
        self._drift_deg = _DRIFT_DEG * drift * self._at("sway")
        self._quick_deg = (_CORRECTION_DEG * correction + _TREMOR_DEG * tremor) * self._at("wobble")
        effort = sum(timeline.busyness(name, time_s) / speed for name, speed in _BRISK.items())
        self._rough_deg = _ROUGHNESS_DEG * (tremor + 2 * correction) * np.tanh(effort / 2) * 2
        self._room = Segment(np.zeros((3, len(time_s))), *np.eye(3)[:, :, None])

    def segments(self) -> dict[str, Segment]:
        at, person = self._at, self._person
        noise_deg = self._drift_deg + self._quick_deg + 0.15 * self._rough_deg
        hips_deg = self._quick_deg[3:6] + self._rough_deg[3:6]
        facing = self._room.moved(at("x_m"), 0, at("z_m")).turned(at("heading_deg"))
        lean_deg, list_deg, twist_deg = at("lean_deg"), at("list_deg") + 0.7 * noise_deg[1], at("twist_deg")
        twist_deg += noise_deg[2]

        # A standing body sways about its ankles. Quick corrections come from the hips, and hardly move them.
        sway_m = np.radians(self._drift_deg[:2] + 0.5 * self._quick_deg[:2]) * person.leg_m * (1 - at("seated"))
        pelvis = facing.moved(sway_m[0] - at("back_m"), 0, 0.7 * sway_m[1] + at("shift_m"))
        pelvis = pelvis.leaned(person.hip_share * lean_deg - at("slouch_deg") + noise_deg[0] + hips_deg[0])
        pelvis = pelvis.listed(0.5 * list_deg + 0.5 * hips_deg[1]).turned(_PELVIS_TWIST_SHARE * twist_deg + hips_deg[2])
        ankles_m = {side: self._ankle_m(name) for side, name in SIDES.items()}
        pelvis = self._stand_on(pelvis, ankles_m)

        waist_m = pelvis.moved(0, 0.2 * person.trunk_m, 0).origin_m
        trunk = facing.leaned(lean_deg + person.stoop_deg + noise_deg[0]).listed(list_deg).turned(twist_deg)
        trunk = trunk._replace(origin_m=waist_m)
        neck = trunk.moved(0, 0.9 * person.trunk_m, 0)
        head = neck.turned(at("look_deg") + 2 * noise_deg[3])
        head = head.leaned(at("nod_deg") - 0.4 * lean_deg - person.stoop_deg + 2 * noise_deg[4])

        parts = {"pelvis": pelvis, "trunk": trunk, "head": head}
        shoulders = facing.turned(twist_deg).listed(0.5 * list_deg)  # Arms hang by gravity, however the trunk leans.
        for side, name in SIDES.items():
            shoulder_m = trunk.moved(0, 0.8 * person.trunk_m, side * person.half_shoulders_m).origin_m
            arm_noise_deg = 2 * (noise_deg[5:7] if side > 0 else noise_deg[7:9])
            arm = shoulders._replace(origin_m=shoulder_m).listed(-side * at(f"{name}_spread_deg") + arm_noise_deg[0])
            arm = arm.leaned(arm_noise_deg[1] - at(f"{name}_arm_deg")).moved(0, -0.42 * person.arm_m, 0)
            parts[f"{name}_forearm"] = arm.leaned(-at(f"{name}_elbow_deg"))
            hip_m = pelvis.moved(0, 0, side * _HALF_HIPS_M).origin_m
            # The knee points between the foot and the pelvis.
            knee = self._room.turned(0.25 * at(f"{name}_heading_deg") + 0.75 * at("heading_deg") + 0.2 * twist_deg)
            parts[f"{name}_thigh"], parts[f"{name}_shank"] = _leg(hip_m, ankles_m[side], knee.right, person.leg_m)
        return parts

    def _at(self, name: str) -> Floats:
        return self._timeline.curve(name, self._time_s)

    def _ankle_m(self, side: str) -> Floats:
        height_m = self._person.ankle_m + self._at(f"{side}_lift_m")
        return np.array([self._at(f"{side}_x_m"), height_m, self._at(f"{side}_z_m")])

    def _stand_on(self, pelvis: Segment, ankles_m: dict[int, Floats]) -> Segment:
        """Raise the pelvis as far as the knees allow without pulling either foot from its place."""
        span_m = self._at("extension") * self._person.leg_m
        heights_m = []
        for side, ankle_m in ankles_m.items():
            x_m, y_m, z_m = ankle_m - pelvis.moved(0, 0, side * _HALF_HIPS_M).origin_m
            # A foot that has only just left the floor does not yet let the pelvis rise: the heel comes up first.
            lift_m = ankle_m[1] - self._person.ankle_m
            y_m -= lift_m * _HEEL_RISE_M / (lift_m + _HEEL_RISE_M)
            heights_m.append(y_m + np.sqrt(span_m**2 - x_m**2 - z_m**2))
        left_m, right_m = heights_m
        height_m = (left_m + right_m) / 2 - np.hypot((left_m - right_m) / 2, _HANDOVER_M) - self._at("sink_m")
        return pelvis._replace(origin_m=pelvis.origin_m + height_m * self._room.up)


def _leg(hip_m: Floats, ankle_m: Floats, knee_axis: Floats, leg_m: float) -> tuple[Segment, Segment]:
    """The thigh and the shank that join a hip to an ankle, with the knee bent forward."""
    span_m = np.linalg.norm(hip_m - ankle_m, axis=0)
    up = (hip_m - ankle_m) / span_m
    forward = np.cross(up, knee_axis, axis=0)
    forward /= np.linalg.norm(forward, axis=0)
    straight = Segment(ankle_m, forward, up, np.cross(forward, up, axis=0))
    half_bend_deg = np.degrees(np.arccos(span_m / leg_m))
    return straight.leaned(-half_bend_deg)._replace(origin_m=hip_m), straight.leaned(half_bend_deg)


def _rotate(first: Floats, second: Floats, angle_deg: Floats) -> tuple[Floats, Floats]:
    """Two axes turned in their plane, the first towards the second."""
    angle_rad = np.radians(angle_deg)
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return cos * first + sin * second, cos * second - sin * first
