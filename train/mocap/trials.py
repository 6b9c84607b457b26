"""Reads a gait dataset folder: `index.csv` and an `.npz` per trial. docs/gait-lab.md describes it."""

import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from train.dataset import read_index
from train.mocap.inclination import cycle_curves, inclination_deg, net_cop

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")
HEEL_STRIKE, TOE_OFF = 0, 1
Arrays = Mapping[str, Floats]

# A letter is a length that the arrays must agree on: samples, events, cycles.
_SHAPES: dict[str, tuple[str | int, ...]] = {
    "fs": (),
    "com": ("T", 3),
    "grf": ("T", 2, 3),
    "cop": ("T", 2, 3),
    "event_time": ("E",),
    "event_side": ("E",),
    "event_type": ("E",),
    "cycle_time": ("C", 2),
    "cycle_side": ("C",),
    "cycle_filled": ("C",),
}


@dataclass(frozen=True, eq=False)
class Cycle:
    """One foot's heel strike to its next. The curves are (101, 2): sagittal, frontal. Unknown events are NaN."""

    side: Side
    start_s: float
    end_s: float
    other_toe_off_s: float
    other_heel_strike_s: float
    toe_off_s: float
    filled: bool
    ia_deg: Floats
    rcia_deg_s: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """`imu` is (samples, 6), finite: m/s² and rad/s along x anterior, y superior, z right. Sample 0 is at 0 s."""

    file: str
    subject: str
    info: dict[str, str]
    rate_hz: float
    imu: Floats
    imu_is_real: bool
    cycles: list[Cycle]


def load_trials(folder: Path) -> list[Trial]:
    """All trials of a dataset, in the order of its index."""
    if not (folder / "index.csv").is_file():
        raise InputError(
            f"{folder} is not a gait dataset: it has no index.csv. `surefoot-train gait-import` makes one."
        )
    trials = []
    for row in read_index(folder / "index.csv"):
        path = folder / row["file"]
        try:
            trials.append(make_trial(row, _read_arrays(path)))
        except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error).rstrip(".")
            raise InputError(f"{path} is not a usable gait trial: {cause}. See docs/gait-lab.md.") from None
    if not any(trial.cycles for trial in trials):
        raise InputError(f"{folder} holds no gait cycles. Import trials with clean foot contacts on the force plates.")
    return trials


def make_trial(row: Mapping[str, str], arrays: Arrays) -> Trial:
    """A trial from its row of the index and its arrays. Raises ValueError that says what is wrong with them."""
    is_real = "real_acc" in arrays or "real_gyr" in arrays
    sensors = ("real_acc", "real_gyr") if is_real else ("virtual_acc", "virtual_gyr")
    _check_shapes(arrays, _SHAPES | dict.fromkeys(sensors, ("T", 3)))
    for name in (*sensors, "cycle_time"):
        if not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name} holds values that are not numbers")
    for name in ("event_side", "event_type", "cycle_side"):
        if not np.isin(arrays[name], (0, 1)).all():
            raise ValueError(f"{name} may hold only 0 and 1")
    rate_hz = float(arrays["fs"])
    if not 20 <= rate_hz <= 500:
        raise ValueError(f"fs is {rate_hz:g}, and must be from 20 to 500 Hz")
    cop = net_cop(arrays["grf"], arrays["cop"])
    angles = [inclination_deg(arrays["com"], cop, side) for side in range(2)]
    cycles = [_cycle(arrays, number, angles) for number in range(len(arrays["cycle_side"]))]
    imu = np.hstack([arrays[name] for name in sensors])
    return Trial(row["file"], row["subject"], dict(row), rate_hz, imu, is_real, cycles)


def _read_arrays(path: Path) -> Arrays:
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is not a whole .npz file")
    with np.load(path) as archive:
        wanted = (name for name in archive if name in _SHAPES or name.endswith(("_acc", "_gyr")))
        return {name: archive[name].astype(np.float64) for name in wanted}


def _check_shapes(arrays: Arrays, shapes: Mapping[str, tuple[str | int, ...]]) -> None:
    lengths: dict[str, int] = {}
    for name, shape in shapes.items():
        if name not in arrays:
            raise ValueError(f"it has no array {name}")
        found = arrays[name].shape
        if shape and found:
            lengths.setdefault(str(shape[0]), found[0])
        if found != (expected := tuple(lengths.get(str(size), size) for size in shape)):
            raise ValueError(f"{name} has the shape {found} in place of {expected}")


def _cycle(arrays: Arrays, number: int, angles: list[Floats]) -> Cycle:
    start_s, end_s = map(float, arrays["cycle_time"][number])
    side = int(arrays["cycle_side"][number])
    try:
        if end_s - start_s > 10:
            raise ValueError("is too long for a stride, whose times are in seconds")
        ia_deg, rcia_deg_s = cycle_curves(angles[side], float(arrays["fs"]), start_s, end_s)
    except ValueError as error:
        raise ValueError(f"the cycle from {start_s:.2f} to {end_s:.2f} s {error}") from None

    def event_s(foot: int, kind: int) -> float:
        times = arrays["event_time"][(arrays["event_side"] == foot) & (arrays["event_type"] == kind)]
        inside = times[(times > start_s) & (times < end_s)]
        return float(inside[0]) if len(inside) == 1 else math.nan

    events_s = event_s(1 - side, TOE_OFF), event_s(1 - side, HEEL_STRIKE), event_s(side, TOE_OFF)
    return Cycle(SIDES[side], start_s, end_s, *events_s, bool(arrays["cycle_filled"][number]), ia_deg, rcia_deg_s)
