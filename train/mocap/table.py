"""The table of a lab's trials, and tables that are safe to open in a spreadsheet."""

import csv
import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.dsp.axes import GivenAxes
from edge.errors import InputError
from edge.recordings.cells import is_empty, is_number, with_either
from edge.units import Units
from train.dataset import read_index
from train.mocap.imu import ImuSource

CAPTURE_SUFFIXES = (".c3d", ".trc")
_IMU_COLUMNS = ("imu", "imu_offset_s", "imu_up", "imu_forward", "imu_units", "imu_rate_hz", "imu_placement")
_FORCE_FILE_ENDINGS = ("_grf.mot", "_forces.mot", ".mot")


@dataclass(frozen=True)
class Source:
    """A trial's files, and the cells that pass into the dataset's index."""

    path: Path
    forces: Path | None
    imu: ImuSource | None
    cells: dict[str, str]


def read_table(path: Path) -> list[Source]:
    """The trials of a table, whose paths count from its own folder."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name a table of trials, or C3D or TRC files.")
    sources = []
    for row in read_index(path):
        try:
            sources.append(make_source({_column(name): cell for name, cell in row.items()}, path.parent))
        except InputError as error:
            raise InputError(f"{path}, the row of {row['file']}: {error}") from None
    return sources


def make_source(row: Mapping[str, str], folder: Path) -> Source:
    """Check a row, and that its files exist."""
    path = _existing(folder, row["file"])
    if path.suffix.lower() not in CAPTURE_SUFFIXES:
        raise InputError(f"{path} is neither a C3D nor a TRC file. A MOT file goes into the column `forces`.")
    forces = _existing(folder, row["forces"]) if row.get("forces") else None
    if forces is None and path.suffix.lower() == ".trc":
        beside = {other.name.lower(): other for other in path.parent.iterdir()}
        names = [path.stem + ending for ending in _FORCE_FILE_ENDINGS]
        forces = next((beside[name.lower()] for name in names if name.lower() in beside), None)
        if forces is None:
            raise InputError(f"{path} has no {names[0]} beside it. Name its force file in a table's column `forces`.")
    cells = {name: cell for name, cell in row.items() if name and name not in ("file", "forces", *_IMU_COLUMNS)}
    return Source(path, forces, _imu(row, folder) if row.get("imu") else None, cells | {"original": row["file"]})


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A new CSV file. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    try:
        with path.open("x", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([_as_text(cell) for cell in row] for row in (header, *rows))
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name, or move it away.") from None


def _column(name: str) -> str:
    """A misspelt setting would otherwise pass into the index unnoticed."""
    known, plain = ("forces", *_IMU_COLUMNS), re.sub(r"\W+", "_", name).strip("_")
    if plain in known:
        return plain
    if close := difflib.get_close_matches(plain, known, n=1, cutoff=0.8):
        raise InputError(f"The column {name!r} looks like {close[0]!r}. Spell it so, or give it a distinct name.")
    return name


def _as_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell)
    return f"'{cell}" if is_formula else cell


def _existing(folder: Path, name: str) -> Path:
    path = folder / name.replace("\\", "/")
    if "\0" in name or not path.is_file():
        raise InputError(f"{path} does not exist. Check the name; a table's paths count from its own folder.")
    return path


def _imu(row: Mapping[str, str], folder: Path) -> ImuSource:
    # A spreadsheet takes +x for a formula unless it has an apostrophe in front.
    up, forward = (row.get(name, "").lstrip("'") or None for name in ("imu_up", "imu_forward"))
    if (up is None) != (forward is None):
        raise InputError("Give both imu_up and imu_forward, or neither.")
    rate_hz = _number(row, "imu_rate_hz")
    if rate_hz is not None and rate_hz <= 0:
        raise InputError(f"imu_rate_hz must be above 0, not {rate_hz:g}.")
    units = Units.parse(row["imu_units"]) if row.get("imu_units") else None
    path, axes = _existing(folder, row["imu"]), GivenAxes.parse(up, forward)
    return ImuSource(path, _number(row, "imu_offset_s"), axes, units, rate_hz, row.get("imu_placement") or None)


def _number(row: Mapping[str, str], name: str) -> float | None:
    if is_empty(cell := row.get(name, "")):
        return None
    if not is_number(cell) or not math.isfinite(value := with_either(cell)):
        raise InputError(f"{name} is {cell!r}, which is not a number.")
    return value
