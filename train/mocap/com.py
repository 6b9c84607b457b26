"""The whole body's centre of mass.

Mass fractions and centres are Dempster's, from Winter, Biomechanics and Motor Control of Human Movement, table 4.1.
Hip centres follow Harrington et al. 2007, J Biomech 40:595.
"""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from train.mocap.landmarks import Landmarks
from train.mocap.scene import pelvis_axes
from train.mocap.signals import is_known, known_median, length


class _Segment(NamedTuple):
    mass: float
    centre: float  # From the first end towards the second.

    def moment(self, first: Floats, second: Floats) -> Floats:
        return self.mass * (first + self.centre * (second - first))


_FOOT, _SHANK, _THIGH = _Segment(0.0145, 0.5), _Segment(0.0465, 0.433), _Segment(0.1, 0.433)
_UPPER_ARM, _FOREARM_AND_HAND = _Segment(0.028, 0.436), _Segment(0.022, 0.682)
_TRUNK_AND_HEAD, _UPPER_BODY = _Segment(0.578, 0.66), _Segment(0.678, 0.626)
_TRUNK_PER_HIP_HEIGHT = 0.288 / 0.53
_MAX_COM_TO_SACRUM_M = 0.35


class CentreOfMass(NamedTuple):
    """The track, how it was found, and what the user should know."""

    position: Floats
    method: str
    warnings: list[str]


def centre_of_mass(landmarks: Landmarks) -> CentreOfMass:
    """The file's own centre of mass if it has one, and otherwise the segment model's."""
    model = _Model(landmarks)
    position = model.position()
    if "com" in landmarks:
        if known_median(length(landmarks["com"] - landmarks["sacrum"])) < _MAX_COM_TO_SACRUM_M:
            model.warnings.clear()
            return CentreOfMass(model.bridge("COM", landmarks["com"], position), "marker", model.warnings)
        model.warnings.append("The COM marker is not near the pelvis, so the segment model is used.")
    return CentreOfMass(
        position, ", ".join(["segments", *dict.fromkeys(model.lacks)]), [*dict.fromkeys(model.warnings)]
    )


class _Model:
    def __init__(self, landmarks: Landmarks) -> None:
        self._landmarks = landmarks
        self.lacks: list[str] = []
        self.warnings: list[str] = []

    def position(self) -> Floats:
        hips = self._hips()
        return self._leg("left", hips[0]) + self._leg("right", hips[1]) + self._upper_body((hips[0] + hips[1]) / 2)

    def bridge(self, part: str, best: Floats, rough: Floats) -> Floats:
        """`best`, with its gaps following `rough` at the offset that the two have on either side."""
        both = np.flatnonzero(is_known(best - rough))
        if not len(both):
            return rough
        gaps = ~is_known(best) & is_known(rough)
        if gaps.mean() > 0.02:
            self.warnings.append(f"Gaps in the {part} markers ({gaps.mean():.0%} of the trial) follow a simpler model.")
        offset = np.column_stack([np.interp(np.arange(len(best)), both, axis) for axis in (best - rough)[both].T])
        return np.where(gaps[:, None], rough + offset, best)

    def _prefer(self, part: str, best: Floats, rough: Floats, cost: str) -> Floats:
        if not is_known(best).any():
            self.lacks.append(f"no {part} markers")
            self.warnings.append(f"No {part} markers: {cost}.")
        return self.bridge(part, best, rough)

    def _get(self, name: str) -> Floats:
        return self._landmarks.get(name, np.full_like(self._landmarks["sacrum"], np.nan))

    def _hips(self) -> list[Floats]:
        left, right = self._get("left_asis"), self._get("right_asis")
        middle, axes = (left + right) / 2, pelvis_axes(self._landmarks)
        width, depth = known_median(length(left - right)), known_median(length(middle - self._get("sacrum")))
        offset = np.array([-0.24 * depth - 0.0099, -0.30 * width - 0.0109, 0.33 * width + 0.0073])
        return [middle + axes @ (offset * (1, 1, sign)) for sign in (-1, 1)]

    def _leg(self, side: str, hip: Floats) -> Floats:
        heel, toe, knee = (self._get(f"{side}_{name}") for name in ("heel", "toe", "knee"))
        ankle = self.bridge("ankle", self._get(f"{side}_ankle"), heel + 0.25 * (toe - heel))
        straight = _THIGH.moment(hip, (hip + ankle) / 2) + _SHANK.moment((hip + ankle) / 2, ankle)
        jointed = _THIGH.moment(hip, knee) + _SHANK.moment(knee, ankle)
        clusters = _THIGH.mass * self._get(f"{side}_thigh") + _SHANK.mass * self._get(f"{side}_shank")
        best = jointed if is_known(jointed).any() else clusters
        return _FOOT.moment(ankle, toe) + self._prefer("leg", best, straight, "the knees are taken to be straight")

    def _upper_body(self, hips: Floats) -> Floats:
        floor = np.nanmin(np.fmin(self._get("left_toe"), self._get("right_toe"))[:, 2])
        upright = hips + np.array([0, 0, _TRUNK_PER_HIP_HEIGHT * (known_median(hips)[2] - floor)])
        shoulders = (self._get("left_shoulder") + self._get("right_shoulder")) / 2
        cost = "the trunk is taken to be upright, which can shift the sagittal IA by 2 degrees or more"
        top = self._prefer("trunk", shoulders if is_known(shoulders).any() else self._get("neck"), upright, cost)
        whole = _TRUNK_AND_HEAD.moment(hips, top)
        for side in ("left", "right"):
            shoulder, elbow, wrist = (self._get(f"{side}_{name}") for name in ("shoulder", "elbow", "wrist"))
            whole = whole + _UPPER_ARM.moment(shoulder, elbow) + _FOREARM_AND_HAND.moment(elbow, wrist)
        return self._prefer("arm", whole, _UPPER_BODY.moment(hips, top), "the arms are taken to move with the trunk")
