"""Brings a capture to metres, to Z up and to one clock."""

from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from train.mocap.capture import Capture, Plate
from train.mocap.landmarks import Landmarks, MarkerMap, find_landmarks
from train.mocap.signals import RATE_HZ, directions, known_median, length, resample

_METRES_PER_UNIT = (1.0, 0.01, 0.001)
_PELVIS_WIDTH_M = (0.1, 0.6)
_MIN_RATE_HZ = 45
_MAX_DURATION_S = 3600


@dataclass(frozen=True, eq=False)
class Scene:
    """Landmarks at RATE_HZ and plates at their own rate, with time 0 at the first frame. X and Y are the lab's."""

    time_s: Floats
    landmarks: Landmarks
    plates: list[Plate]

    def both(self, name: str) -> Floats:
        """A paired landmark as (samples, side, 3)."""
        return np.stack([self.landmarks[f"left_{name}"], self.landmarks[f"right_{name}"]], axis=1)


def make_scene(capture: Capture, marker_map: MarkerMap) -> Scene:
    """The unit and the up axis are taken from the body, because files often omit or misstate them."""
    raw = find_landmarks(capture.markers, marker_map)
    frames_s = capture.time_s - capture.time_s[0]
    if not 0.5 <= frames_s[-1] <= _MAX_DURATION_S or np.median(np.diff(frames_s)) > 1 / _MIN_RATE_HZ:
        raise InputError(
            f"It has {len(frames_s)} frames in {frames_s[-1]:g} s. "
            f"A trial needs times in seconds, {_MIN_RATE_HZ} Hz or more, and from a stride to an hour."
        )
    width = float(known_median(length(raw["left_asis"] - raw["right_asis"])))
    scale = next((s for s in _METRES_PER_UNIT if _PELVIS_WIDTH_M[0] <= width * s <= _PELVIS_WIDTH_M[1]), None)
    if scale is None:
        raise InputError(f"Its ASIS markers are {width:.3g} apart, which fits no pelvis in m, cm or mm. Check them.")
    rise = known_median(raw["sacrum"] - (raw["left_heel"] + raw["right_heel"]) / 2) * scale
    if not np.abs(rise).max() > max(0.3, 0.85 * float(length(rise))):
        raise InputError("Its pelvis is not above its heels along any axis. Check the labels and the lab's axes.")
    axis = int(np.abs(rise).argmax())
    up, level = np.eye(3)[axis] * np.sign(rise[axis]), np.eye(3)[(axis + 1) % 3]
    turn = np.column_stack([level, np.cross(up, level), up])
    time_s = np.arange(int(frames_s[-1] * RATE_HZ + 0.01) + 1) / RATE_HZ
    landmarks = {name: resample(frames_s, track @ turn * scale, time_s) for name, track in raw.items()}
    if not known_median(pelvis_axes(landmarks))[2, 1] > 0.5:
        raise InputError("Its pelvis is upside down. Check for swapped left and right markers, or left-handed axes.")
    plates = [
        Plate(
            p.time_s - capture.time_s[0],
            p.force_n @ turn,
            p.cop @ turn,
            None if p.corners is None else p.corners @ turn,
        )
        for p in capture.plates
    ]
    return Scene(time_s, landmarks, [_in_metres(plate, time_s, landmarks["sacrum"], scale) for plate in plates])


def pelvis_axes(landmarks: Landmarks) -> Floats:
    """(samples, 3, 3) with anterior, superior and right as columns."""
    right = directions(landmarks["right_asis"] - landmarks["left_asis"])
    ahead = (landmarks["right_asis"] + landmarks["left_asis"]) / 2 - landmarks["sacrum"]
    superior = directions(np.cross(right, ahead))
    return np.stack([np.cross(superior, right), superior, right], axis=-1)


def _in_metres(plate: Plate, time_s: Floats, sacrum: Floats, marker_scale: float) -> Plate:
    """A force file's unit need not be the markers': take the one that puts the pressure under the body."""
    load = np.nan_to_num(np.abs(plate.force_n[:, 2]))
    loaded = load > 0.5 * load.max(initial=0)
    body = np.column_stack([np.interp(plate.time_s[loaded], time_s, sacrum[:, axis]) for axis in range(2)])
    cop = plate.cop[loaded, :2]
    # Near the lab's origin a unit that is too small also lies under the body, but then the pressure never moves.
    spread = float(length(np.ptp(np.nan_to_num(cop), axis=0))) if len(cop) else 0.0
    scales = [scale for scale in (marker_scale, *_METRES_PER_UNIT) if spread * scale > 0.02] or [marker_scale]
    scale = min(scales, key=lambda scale: float(known_median(length(cop * scale - body))))
    return Plate(
        plate.time_s, plate.force_n, plate.cop * scale, None if plate.corners is None else plate.corners * scale
    )
