"""Finds the table in a file: its separator, header, sensors and decimal mark."""

import itertools
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from edge.columns import COLUMNS_EXAMPLE, SensorColumns, find_sensors, parse_column, split_column_option
from edge.errors import InputError
from edge.placements import DEFAULT_PLACEMENT
from edge.recordings.cells import ReadNumber, find_number_style, is_empty, is_number
from edge.recordings.lines import SEPARATORS, read_lines, split_cells
from edge.samples import CHANNELS
from edge.units import ACCELERATION_UNITS, ANGULAR_RATE_UNITS, TIME_UNITS, Units, canonical_unit

_HEAD_LINES = 400
_HEAD_CHARACTERS = 2_000_000
_NAME_THEM = f"Name the columns in a header row or with --columns, as in {COLUMNS_EXAMPLE}."

Lines = Sequence[tuple[int, str]]


@dataclass(frozen=True)
class Layout:
    """How to read the rows from `first_line` on. `head` holds the cells of the first of them.

    In a `ragged` file, rows leave off the empty cells at their end.
    """

    separator: str
    names: list[str]
    sensors: dict[str, SensorColumns]
    first_line: int
    read_number: ReadNumber
    head: list[list[str]]
    ragged: bool


def find_layout(path: Path, units: Units | None, columns: str | None) -> Layout:
    """Work the layout out from the first lines."""
    lines = _read_head(path)
    given = None if columns is None else split_column_option(columns)
    header = None if given else _find_header(lines)
    separator, names, first_line = header or _find_bare_table(path, lines, given)
    try:
        sensors = find_sensors(names, units)
    except InputError as error:
        raise InputError(
            f"{path}: the header {error}.\nCorrect it, or give --columns, as in {COLUMNS_EXAMPLE}."
        ) from None
    if "" in sensors and DEFAULT_PLACEMENT in sensors:
        raise InputError(f"{path} has columns for {DEFAULT_PLACEMENT} and columns with no placement. Prefix them all.")

    rows = [split_cells(line, separator) for number, line in lines if number >= first_line]
    if not rows:
        raise InputError(f"{path} has a header but no samples. Check that the recording was saved whole.")
    ragged = sum(len(CHANNELS) <= len(cells) < len(names) for cells in rows) > max(len(rows) // 10, 1)
    head = [cells + [""] * (len(names) - len(cells)) for cells in rows if ragged or len(cells) >= len(names)]
    used = [index for sensor in sensors.values() for index in sensor.channels]
    read_number = find_number_style(cells[index] for cells in head for index in used)
    placed = {prefix or DEFAULT_PLACEMENT: sensor for prefix, sensor in sensors.items()}
    return Layout(separator, names, placed, first_line, read_number, head, ragged)


def _read_head(path: Path) -> Lines:
    head, size = [], 0
    with closing(read_lines(path)) as lines:
        for number, line in itertools.islice((item for item in lines if item[1].strip(" \t\n\0,;")), _HEAD_LINES):
            head.append((number, line))
            if (size := size + len(line)) > _HEAD_CHARACTERS:
                break
    if not head:
        raise InputError(f"{path} is empty. Check that the recording was saved.")
    return head


def _find_header(lines: Lines) -> tuple[str, list[str], int] | None:
    """The line and separator that give the most names of channels."""
    most, header = 1, None
    for at, (number, line) in enumerate(lines):
        for separator in SEPARATORS:
            names = split_cells(line, separator)
            count = sum(column.quantity in CHANNELS for name in names if (column := parse_column(name)))
            if separator == " " and header and header[2] > number:
                break  # Spaces also stand inside names.
            if count > most:
                most, header = count, (separator, _without_empty_end(names), number + 1)
                below = split_cells(lines[at + 1][1], separator) if at + 1 < len(lines) else []
                if named := _with_unit_row(header[1], below):
                    header = separator, named, lines[at + 1][0] + 1
        if most >= len(CHANNELS):
            break
    return header


def _with_unit_row(names: list[str], below: list[str]) -> list[str] | None:
    """The names with their units, if the row below them holds units."""
    units = [canonical_unit(cell.strip(" ()[]-")) for cell in below]
    known = ACCELERATION_UNITS.keys() | ANGULAR_RATE_UNITS.keys() | TIME_UNITS.keys()
    if known.isdisjoint(units) or any(map(is_number, below)):
        return None
    return [
        f"{name} ({unit})" if unit and (column := parse_column(name)) and not column.unit else name
        for name, unit in zip(names, itertools.chain(units, itertools.repeat("")), strict=False)
    ]


def _without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells = cells[:-1]
    return cells


def _find_bare_table(path: Path, lines: Lines, given: list[str] | None) -> tuple[str, list[str], int]:
    """The separator and width that make the most rows of numbers."""
    shapes: Counter[tuple[str, int]] = Counter()
    starts: dict[str, int] = {}
    for number, line in lines:
        for separator in SEPARATORS:
            cells = _without_empty_end(split_cells(line, separator))
            numbers = sum(map(is_number, cells))
            if numbers >= 3 and (given or numbers * 2 > sum(not is_empty(cell) for cell in cells)):
                shapes[separator, len(cells)] += 1
                starts.setdefault(separator, number)
                break
    if not shapes:
        raise InputError(f"{path} has no table of numbers. A recording is CSV with time_s,{','.join(CHANNELS)}.")
    (separator, width), _ = shapes.most_common(1)[0]
    names = given or list(CHANNELS)
    if width != len(names) and not (given and (separator, len(names)) in shapes):
        expected = f"--columns names {len(names)}" if given else "no header that names acceleration and angular rate"
        raise InputError(f"{path} has {width} columns, but {expected}.\n{_NAME_THEM}")
    # Six columns under other names may be anything, such as a time and five channels.
    above = [_without_empty_end(split_cells(line, separator)) for number, line in lines if number < starts[separator]]
    if not given and above and len(above[-1]) == width and separator != " ":
        raise InputError(f"{path}: the column names {', '.join(above[-1])[:80]!r} are not known.\n{_NAME_THEM}")
    return separator, names, starts[separator]
