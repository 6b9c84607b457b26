"""Reads a folder of walks with reference gait events: `index.csv`, and an `.npz` per trial in body axes."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from train.dataset import read_index

LEFT, RIGHT = -1.0, 1.0
_LONGEST_DOUBLE_SUPPORT_S = 0.6
_CLEAN_LOSS = 0.01


@dataclass(frozen=True)
class Walk:
    """`sides` are LEFT or RIGHT. `toe_offs_s` is the other foot's after each heel strike, or NaN.

    The reference is complete from `start_s` to its last heel strike. If `from_standing`, no step comes before that.
    """

    person: str
    values: Floats
    rate_hz: float
    strikes_s: Floats
    sides: Floats
    toe_offs_s: Floats
    start_s: float
    from_standing: bool
    lost_share: float

    @property
    def is_clean(self) -> bool:
        """Whether hardly any samples were lost and filled in."""
        return self.lost_share < _CLEAN_LOSS


def read_walks(folder: Path) -> list[Walk]:
    """Every trial that has at least two heel strikes."""
    walks = []
    for row in read_index(folder / "index.csv"):
        try:
            walks += _read_walk(folder / row["file"], row)
        except (OSError, ValueError, KeyError, IndexError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error).strip("'.")
            raise InputError(
                f"{folder / row['file']} is not a walk with gait events: {cause}. See docs/models/contacts.md."
            ) from None
    if not walks:
        raise InputError(f"{folder} has no trial with two heel strikes.")
    return walks


def _read_walk(path: Path, row: dict[str, str]) -> list[Walk]:
    with np.load(path) as arrays:
        prefix = "" if "acc" in arrays else "virtual_"
        values = np.hstack([arrays[f"{prefix}acc"], arrays[f"{prefix}gyr"]]).astype(float)
        order = np.argsort(arrays["event_time"])
        time_s, is_strike = arrays["event_time"][order].astype(float), arrays["event_type"][order] == 0
        sides = np.where(arrays["event_side"][order] == 1, RIGHT, LEFT)
        rate_hz, bounds_s = float(arrays["fs"]), arrays.get("walk_time")
    if values.shape[1] != 6 or not np.isfinite(values).all():
        raise ValueError("its signals are not three columns of numbers each")
    if not 10 <= rate_hz <= 2000:
        raise ValueError(f"fs is {rate_hz:g}, which is not a sample rate in Hz")
    if not ((time_s >= 0) & (time_s <= len(values) / rate_hz)).all():
        raise ValueError("an event_time lies outside the signal. Give seconds from its first sample")
    strikes_s = time_s[is_strike]
    if len(strikes_s) < 2:
        return []
    toe_offs_s = np.full(len(strikes_s), np.nan)
    for position, (strike_s, side) in enumerate(zip(strikes_s, sides[is_strike], strict=True)):
        follows = ~is_strike & (sides != side) & (time_s > strike_s) & (time_s < strike_s + _LONGEST_DOUBLE_SUPPORT_S)
        toe_offs_s[position] = time_s[follows][0] if follows.any() else np.nan
    start_s = float(strikes_s[0] if bounds_s is None else bounds_s[0])
    lost_share = float(row.get("lost_fraction") or 0)
    events = strikes_s, sides[is_strike], toe_offs_s
    return [Walk(row["subject"], values, rate_hz, *events, start_s, bounds_s is not None, lost_share)]
