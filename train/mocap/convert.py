"""Turns a capture into the arrays of a gait dataset."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.dsp.axes import angle_deg
from edge.errors import InputError
from train.mocap.capture import Capture
from train.mocap.com import centre_of_mass
from train.mocap.contacts import foot_loads
from train.mocap.cycles import Stride, belt_velocity, choose_strides
from train.mocap.events import Event, find_events
from train.mocap.ground import Ground, ground_forces
from train.mocap.imu import ImuSource, real_imu, virtual_imu
from train.mocap.landmarks import MarkerMap
from train.mocap.scene import Scene, make_scene
from train.mocap.signals import RATE_HZ, directions, is_known, known_median, length, runs

_SAME_COURSE_DEG = 3
_CONTEXT_S = 3


@dataclass(frozen=True, eq=False)
class Pass:
    """A straight, unbroken stretch of a trial: one file of the dataset, and its cells of the index."""

    arrays: dict[str, NDArray[Any]]
    cells: dict[str, str]


@dataclass(frozen=True, eq=False)
class Converted:
    """What became of a trial. `dropped` counts the cycles that were left out, by reason."""

    passes: list[Pass]
    strides: list[Stride]
    dropped: Counter[str]
    notes: list[str]


def convert(capture: Capture, marker_map: MarkerMap, imu_source: ImuSource | None = None) -> Converted:
    """Find the usable cycles, and cut the trial wherever the course changes or the IMU has a gap."""
    if not capture.plates:
        raise InputError("It has no force plates. Export it with them, or name a MOT file in the column `forces`.")
    scene = make_scene(capture, marker_map)
    loads = foot_loads(scene)
    events, on_plate = find_events(scene, loads)
    ground = ground_forces(scene, loads, events, on_plate)
    com = centre_of_mass(scene.landmarks)
    notes = com.warnings + loads.warnings
    if not on_plate.any():
        notes.append("No foot stands on a plate. Check that forces are in N, on the markers' clock and in their axes.")
    belt_m_s = float(length(belt_velocity(scene, ground)))
    cells = {"surface": "treadmill" if belt_m_s else "overground", "com_method": com.method}
    imu = virtual_imu(scene.landmarks)
    if imu_source is not None:
        real = real_imu(imu_source, imu)
        imu = np.hstack([imu, real.values])
        cells |= {"imu_offset_s": f"{real.offset_s:.3f}", "imu_correlation": f"{real.correlation:.2f}"}
        notes += [*real.warnings, f"Real IMU at the offset {real.offset_s:.3f} s, r = {real.correlation:.2f}."]
    strides, dropped = choose_strides(scene, events, ground, com.position, imu)
    passes = []
    for whole in runs(is_known(imu)):
        for group in _by_course([stride for stride in strides if whole.start <= stride.rows.start < whole.stop]):
            margin = _CONTEXT_S * RATE_HZ
            rows = slice(max(group[0].rows.start - margin, whole.start), min(group[-1].rows.stop + margin, whole.stop))
            arrays = _in_walking_frame(scene, ground, com.position, group, rows) | _timing(events, group, rows)
            names = ("virtual_acc", "virtual_gyr", "real_acc", "real_gyr")
            arrays |= dict(zip(names, np.hsplit(imu[rows], imu.shape[1] // 3), strict=False))
            arrays |= {"fs": np.array(float(RATE_HZ)), "belt_speed": np.array(belt_m_s)}
            compact = {name: a.astype(np.float32 if a.dtype.kind == "f" else np.int8) for name, a in arrays.items()}
            passes.append(Pass(compact, cells | _summary(group, rows)))
    return Converted(passes, strides, dropped, notes)


def _by_course(strides: list[Stride]) -> list[list[Stride]]:
    groups: list[list[Stride]] = []
    for stride in strides:
        if groups and angle_deg(groups[-1][0].forward, stride.forward) < _SAME_COURSE_DEG:
            groups[-1].append(stride)
        else:
            groups.append([stride])
    return groups


def _in_walking_frame(
    scene: Scene, ground: Ground, com: Floats, strides: list[Stride], rows: slice
) -> dict[str, NDArray[Any]]:
    x, y = directions(np.mean([stride.forward for stride in strides], axis=0))
    turn = np.array([[x, -y, 0], [y, x, 0], [0, 0, 1]])
    marks = scene.landmarks
    origin = np.array([*marks["sacrum"][rows.start, :2], known_median(ground.cop[rows].reshape(-1, 3))[2]])
    points = {"rasi": marks["right_asis"], "lasi": marks["left_asis"], "sacrum": marks["sacrum"], "com": com}
    points |= {"heel": scene.both("heel"), "toe": scene.both("toe"), "cop": ground.cop}
    forces = {"grf": ground.grf[rows] @ turn, "force_state": ground.state[rows]}
    return {name: (track[rows] - origin) @ turn for name, track in points.items()} | forces


def _timing(events: list[Event], strides: list[Stride], rows: slice) -> dict[str, NDArray[Any]]:
    start_s = rows.start / RATE_HZ
    inside = [event for event in events if rows.start - 1 < event.time_s * RATE_HZ < rows.stop]
    time_s, side, kind, measured = map(np.array, zip(*inside, strict=True))
    return {
        "event_time": time_s - start_s,
        "event_side": side,
        "event_type": kind,
        "event_measured": measured,
        "cycle_time": np.array([(stride.start_s, stride.end_s) for stride in strides]) - start_s,
        "cycle_side": np.array([stride.side for stride in strides]),
        "cycle_filled": np.array([stride.filled for stride in strides]),
    }


def _summary(strides: list[Stride], rows: slice) -> dict[str, str]:
    filled = sum(stride.filled for stride in strides)
    return {
        "speed": f"{np.mean([stride.speed_m_s for stride in strides]):.2f}",
        "cycles_measured": str(len(strides) - filled),
        "cycles_filled": str(filled),
        "original_start_s": f"{rows.start / RATE_HZ:.2f}",
    }
