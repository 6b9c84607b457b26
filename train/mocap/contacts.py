"""Gives each contact with a force plate to the foot that made it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from edge.arrays import Bools, Floats
from train.mocap.capture import Plate
from train.mocap.scene import Scene
from train.mocap.signals import RATE_HZ, directions, known_median, length, low_pass, resample, runs

THRESHOLD_N = 20.0
FINE_HZ = 1000
STEP = FINE_HZ // RATE_HZ
_CUTOFF_HZ = 25
_MIN_PEAK_N = 60.0
_MAX_ZERO_N = 60.0
_FOOT_REACH_M = 0.12
_OVERHANG_M = 0.03  # Markers stand off the skin.
_MAX_STRAY_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Loads:
    """At FINE_HZ, by side: force, and the centre of pressure times the vertical force, which can be summed."""

    force_n: Floats
    moment_nm: Floats
    doubtful: Bools  # A plate under the walker is loaded, but not by one foot alone.
    warnings: list[str]


def foot_loads(scene: Scene) -> Loads:
    """A foot that stands across two plates gets the sum of both."""
    time_s = np.arange((len(scene.time_s) - 1) * STEP + 1) / FINE_HZ
    shape = (len(time_s), 2, 3)
    loads = Loads(np.zeros(shape), np.zeros(shape), np.zeros(len(time_s), bool), [])
    heels, toes = (resample(scene.time_s, scene.both(name)[..., :2], time_s) for name in ("heel", "toe"))
    for number, plate in enumerate(scene.plates, start=1):
        force, moment = _filtered(plate, time_s)
        loads.doubtful[np.isnan(force[:, 2])] = True
        faults = Counter[str]()
        for run in runs(force[:, 2] > THRESHOLD_N):
            load = force[run, 2]
            if load.max() < _MIN_PEAK_N:
                continue
            distance = _distance_to_feet(moment[run, :2] / load[:, None], heels[run], toes[run])
            weights = load * np.isfinite(distance).all(axis=1)
            side = int((weights @ np.nan_to_num(distance)).argmin())
            stray = weights @ (distance[:, side] > _FOOT_REACH_M)
            if weights.sum() < 0.5 * load.sum():
                loads.doubtful[run] = True
            elif not (distance < _FOOT_REACH_M).any():
                faults["miss the feet. Check its position and axes"] += 1
            elif stray > _MAX_STRAY_SHARE * weights.sum():
                loads.doubtful[run] = True
                faults["are not of one foot alone"] += 1
            elif any(_is_off_plates(known_median(ends[run, side]), scene.plates) for ends in (heels, toes)):
                faults["are of a foot that is partly on the floor"] += 1
            else:
                loads.force_n[run, side] += force[run]
                loads.moment_nm[run, side] += moment[run]
        loads.warnings.extend(f"Plate {number}: {count} contact(s) {fault}." for fault, count in faults.items())
    return loads


def _filtered(plate: Plate, time_s: Floats) -> tuple[Floats, Floats]:
    """The force on the foot, and its moment, which unlike the centre of pressure is smooth and can be filtered."""
    vertical = plate.force_n[:, 2]
    if not np.isfinite(vertical).any():
        return np.zeros((len(time_s), 3)), np.zeros((len(time_s), 3))
    force = plate.force_n * (1 if np.nanmax(vertical) >= -np.nanmin(vertical) else -1)
    zero = float(known_median(force[force[:, 2] <= np.nanpercentile(force[:, 2], 5) + THRESHOLD_N, 2]))
    if abs(zero) < _MAX_ZERO_N:
        force = force - (0, 0, zero)
    moment = np.where(np.abs(force[:, 2:]) < THRESHOLD_N, np.nan_to_num(plate.cop), plate.cop) * force[:, 2:]
    values, step_s = np.hstack([force, moment]), float(np.median(np.diff(plate.time_s)))
    if 1 / step_s > 2.5 * _CUTOFF_HZ:
        values = low_pass(values, _CUTOFF_HZ, 1 / step_s)
    values = resample(plate.time_s, values, time_s, max_gap_s=0.01)
    return values[:, :3], values[:, 3:]


def _is_off_plates(point: Floats, plates: list[Plate]) -> bool:
    """Whether the point is known to lie beside all plates, seen from above."""
    for plate in plates:
        if plate.corners is None:
            return False
        edges = plate.corners[(1, 3), :2] - plate.corners[0, :2]
        along = directions(edges) @ (point - plate.corners[0, :2])
        if (np.abs(along - length(edges) / 2) <= length(edges) / 2 + _OVERHANG_M).all():
            return False
    return True


def _distance_to_feet(cop: Floats, heels: Floats, toes: Floats) -> Floats:
    """(samples, side): from the centre of pressure to the line from heel to toe, seen from above."""
    sole, offset = toes - heels, cop[:, None] - heels
    along = np.clip((offset * sole).sum(axis=-1) / np.maximum(length(sole) ** 2, 1e-9), 0, 1)
    return length(offset - along[..., None] * sole)
