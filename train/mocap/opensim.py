"""Reads OpenSim's text files: markers from TRC, and ground forces from MOT or STO."""

import math
import re
from pathlib import Path

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.recordings.cells import find_number_style, is_empty, is_number
from edge.recordings.lines import read_lines, split_cells
from train.mocap.capture import Capture, Plate

_FORCE_ENDINGS = ("vx", "vy", "vz", "px", "py", "pz")
_PADDING = " \t\n\0\x1a\xa0\ufeff\u200b'"

Lines = list[tuple[int, str]]


def read_trc(path: Path) -> Capture:
    """The markers of a TRC file."""
    lines = list(read_lines(path))
    at, separator, header = _find_header(path, lines, r"frame ?#?", "a TRC file: no line starts with Frame#")
    names = [name for name in header[2:] if name]
    if len(set(names)) < len(names):
        raise InputError(f"{path} names the marker {max(names, key=names.count)} twice. Rename one.")
    # An unnamed marker keeps its three columns.
    spaced = all(not name for number, name in enumerate(header[2:]) if number % 3)
    labels = header[2::3] if spaced else names
    while labels and not labels[-1]:
        labels.pop()
    table = _read_numbers(path, lines[at + 1 :], separator, width=2 + 3 * len(labels), time_column=1)
    markers = {name: table[:, 2 + 3 * number : 5 + 3 * number] for number, name in enumerate(labels) if name}
    return Capture(_unrounded(table[:, 1]), markers, [])


def read_mot(path: Path) -> list[Plate]:
    """Each set of columns that end in vx, vy, vz, px, py and pz. Their names need not say which foot they are."""
    lines = list(read_lines(path))
    at, separator, header = _find_header(path, lines, "time", "a MOT file: no line starts with time")
    names = [name.lower() for name in header]
    while not names[-1]:
        names.pop()
    sets: list[tuple[int, ...]] = []
    for stem in dict.fromkeys(name[:-2] for name in names if name.endswith("vx")):
        # Older files give both feet the same names.
        columns = [[at for at, name in enumerate(names) if name == stem + ending] for ending in _FORCE_ENDINGS]
        if len(set(map(len, columns))) > 1:
            raise InputError(f"{path} lacks some of the columns {stem}vx, vy, vz, px, py and pz. Export all six.")
        sets += zip(*columns, strict=True)
    if not sets:
        raise InputError(f"{path} has no columns such as ground_force_vx and ground_force_px. Name the force file.")
    table = _read_numbers(path, lines[at + 1 :], separator, width=len(names), time_column=0)
    return [Plate(_unrounded(table[:, 0]), table[:, found[:3]], table[:, found[3:]]) for found in sets]


def _find_header(path: Path, lines: Lines, first_cell: str, missing: str) -> tuple[int, str, list[str]]:
    for at, (_, line) in enumerate(lines):
        for separator in "\t;, ":
            cells = [cell.strip(_PADDING) for cell in split_cells(line, separator)]
            if len(cells) > 2 and re.fullmatch(first_cell, cells[0], re.IGNORECASE):
                return at, separator, cells
    raise InputError(f"{path} is not {missing}.")


def _read_numbers(path: Path, lines: Lines, separator: str, *, width: int, time_column: int) -> Floats:
    rows = [(number, split_cells(line, separator)) for number, line in lines if line.strip(_PADDING + ",;")]
    rows = [(number, cells) for number, cells in rows if "".join(cells).strip(_PADDING)]
    if rows and not any(map(is_number, rows[0][1])):  # The line X1, Y1, Z1.
        del rows[0]
    if rows and len(rows[-1][1]) < width and not lines[-1][1].endswith("\n"):
        raise InputError(f"{path} is cut short in line {rows[-1][0]}. Copy or export it again.")
    read = find_number_style(cell for _, cells in rows[:50] for cell in cells)
    table = np.full((len(rows), width), np.nan)
    for row, (number, cells) in zip(table, rows, strict=True):
        # Only separators that keep empty cells let a short row mean that its last markers were not seen.
        if not all(map(is_empty, cells[width:])) or (len(cells) < width and (separator == " " or not time_column)):
            raise InputError(f"{path}: line {number} has {len(cells)} cells, but the header has {width}. Correct it.")
        for column, cell in enumerate(cells[:width]):
            try:
                row[column] = math.nan if is_empty(cell) else read(cell)
            except ValueError:
                raise InputError(f"{path}: line {number} has {cell.strip()[:30]!r} in place of a number.") from None
    if len(table) < 10:
        raise InputError(f"{path} has only {len(table)} rows. Export the whole trial.")
    if not (timed := np.isfinite(table[:, time_column])).all():
        raise InputError(f"{path}: line {rows[timed.argmin()][0]} has no time. Correct it.")
    if not (rising := np.diff(table[:, time_column]) > 0).all():
        raise InputError(f"{path}: the time does not rise in line {rows[rising.argmin() + 1][0]}. Export it again.")
    return np.where(np.isfinite(table), table, np.nan)


def _unrounded(time_s: Floats) -> Floats:
    """Times are often written to the millisecond, and that jitter would swamp a second derivative."""
    steps = np.diff(time_s)
    usual = steps[steps < 1.6 * np.median(steps)].mean()
    frames = np.concatenate([[0], np.cumsum(np.maximum(np.rint(steps / usual), 1))])
    even = np.polyval(np.polyfit(frames, time_s, 1), frames)
    return even if np.abs(even - time_s).max() < 0.5 * usual else time_s
