"""Streams the samples of a recording file."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edge.columns import MAX_READING, parse_column
from edge.errors import InputError
from edge.recordings.cells import is_empty
from edge.recordings.clock import find_clocks
from edge.recordings.layout import find_layout
from edge.recordings.lines import read_lines, split_cells
from edge.samples import CHANNELS, Samples
from edge.units import Units

BLOCK_ROWS = 2000
_LISTED_LINES = 5
_MAX_TIME_S = 1e10

Rows = dict[str, list[list[float]]]


class Recording:
    """A file whose layout is known. `warnings` is complete once `blocks` has run to its end."""

    def __init__(self, path: Path, units: Units | None, rate_hz: float | None, columns: str | None) -> None:
        self.path = path
        self._layout = find_layout(path, units, columns)
        self._clocks = find_clocks(path, self._layout, rate_hz)
        self._last_used = max(max(*sensor.channels, sensor.time or 0) for sensor in self._layout.sensors.values())
        self.placements = tuple(self._layout.sensors)
        self.started_at = next((clock.started_at for clock in self._clocks.values() if clock.started_at), None)
        self._notes = list(dict.fromkeys(clock.warning for clock in self._clocks.values() if clock.warning))
        if units is not None and any(s.to_si != tuple(units.to_si) for s in self._layout.sensors.values()):
            self._notes.append(f"{path} names its own units; they are used in place of --units.")
        self.warnings = list(self._notes)

    def blocks(self) -> Iterator[dict[str, Samples]]:
        """Samples by placement, from the start of the file. A block leaves out sensors that have none in it."""
        self.warnings[:] = self._notes
        rows: Rows = {placement: [] for placement in self.placements}
        unseen = set(self.placements)
        count, bad = 0, _BadRows()
        for number, line in read_lines(self.path):
            if number < self._layout.first_line:
                continue
            cells = split_cells(line, self._layout.separator)
            try:
                self._check_shape(cells, whole=line.endswith("\n"))
                for placement, row in self._read_row(cells, count):
                    rows[placement].append(row)
            except ValueError as error:
                if self._is_filler(cells):
                    continue
                bad.add(number, str(error))
            count += 1
            if count % BLOCK_ROWS == 0 and (block := self._take_block(rows, bad, count)):
                unseen -= block.keys()
                yield block
        if count == 0:
            raise InputError(f"{self.path} has a header but no samples. Check that the recording was saved whole.")
        block = self._take_block(rows, bad, count)
        if bad.count:
            self.warnings.append(f"{self.path}: skipped {bad.describe(count)}.")
        self.warnings += [f"{self.path} has no samples of {name}." for name in sorted(unseen - block.keys())]
        if block:
            yield block

    def _take_block(self, rows: Rows, bad: "_BadRows", count: int) -> dict[str, Samples]:
        if bad.count * 2 > count:
            raise InputError(
                f"{self.path} is mostly unreadable: {bad.describe(count)}.\n"
                "Each row needs a number for every channel, under one separator and one decimal mark."
            )
        block = {}
        for placement, found in rows.items():
            if found:
                table = np.array(found)
                block[placement] = Samples(table[:, :-1] * self._layout.sensors[placement].to_si, table[:, -1].copy())
                found.clear()
        return block

    def _check_shape(self, cells: list[str], *, whole: bool) -> None:
        """Refuse rows whose cells may have shifted, and a last line that stops inside a number."""
        width = len(self._layout.names)
        if len(cells) > width and any(cell.strip() for cell in cells[width:]):
            raise ValueError(f"{len(cells)} cells in place of {width}")
        if len(cells) < width:
            # Some writers leave off empty cells at the end of a row.
            if len(self.placements) == 1 and len(cells) <= self._last_used:
                raise ValueError(f"{len(cells)} cells in place of {width}")
            cells += [""] * (width - len(cells))
        elif not whole and len(cells) == self._last_used + 1:
            usual = {_decimals(row[self._last_used]) for row in self._layout.head[:-1]}
            if len(usual) == 1 and len(self._layout.head) > 10 and _decimals(cells[-1]) < usual.pop():
                raise ValueError("the last line is cut")

    def _read_row(self, cells: list[str], count: int) -> list[tuple[str, list[float]]]:
        """The six channels and the time of each sensor that has a sample in the row."""
        found = []
        read_number = self._layout.read_number
        for placement, sensor in self._layout.sensors.items():
            if is_empty(cells[sensor.channels[0]]) and all(is_empty(cells[index]) for index in sensor.channels):
                continue
            clock, row, index = self._clocks[placement], [], 0
            try:
                for index in sensor.channels:
                    row.append(value := read_number(cells[index]))
                    if not -MAX_READING <= value <= MAX_READING:
                        raise ValueError
                if clock.read is None or sensor.time is None:
                    row.append(count / clock.rate_hz)
                else:
                    index = sensor.time
                    row.append(clock.read(cells[index]))
                    if not math.fabs(row[-1]) < _MAX_TIME_S:
                        raise ValueError
            except (ValueError, OverflowError, OSError):
                raise ValueError(f"{self._layout.names[index].strip()} is {cells[index].strip()[:30]!r}") from None
            found.append((placement, row))
        if not found:
            raise ValueError("no readings")
        return found

    @staticmethod
    def _is_filler(cells: list[str]) -> bool:
        """Whether the row never was a sample: blank, a comment, or the header again."""
        text = "".join(cells).strip(" \t\n\0\x1a")
        names = sum(parse_column(cell) is not None for cell in cells)
        return not text or text.startswith(("# ", "//")) or names >= len(CHANNELS)


def _decimals(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])


class _BadRows:
    """A count of skipped rows that remembers the first few."""

    def __init__(self) -> None:
        self.count = 0
        self._listed: list[str] = []

    def add(self, line: int, cause: str) -> None:
        self.count += 1
        if self.count <= _LISTED_LINES:
            self._listed.append(f"line {line} ({cause})" if self.count == 1 else f"line {line}")

    def describe(self, total: int) -> str:
        more = " and more" if self.count > _LISTED_LINES else ""
        return f"{self.count} of {total} rows, at {', '.join(self._listed)}{more}"


def open_recording(
    path: str | os.PathLike[str],
    *,
    units: Units | None = None,
    rate_hz: float | None = None,
    columns: str | None = None,
) -> Recording:
    """Find the layout of a file, or raise InputError. `units` and `rate_hz` serve where the file does not say."""
    return Recording(Path(path), units, rate_hz, columns)
