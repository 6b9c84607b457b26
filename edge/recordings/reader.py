"""Streams the samples of a recording file."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edge.columns import MAX_READING, SensorColumns, parse_column
from edge.errors import InputError
from edge.recordings.cells import is_empty
from edge.recordings.clock import Clock, find_clocks
from edge.recordings.layout import find_layout
from edge.recordings.lines import read_lines, split_cells
from edge.samples import CHANNELS, Samples
from edge.units import Units

BLOCK_ROWS = 2000
_LISTED_LINES = 5
_ROWS_TO_JUDGE = 100_000  # A long file that is unreadable is refused here, not at its end.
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
            if fault := self._read_row(cells, count, rows, whole=line.endswith("\n")):
                if self._is_filler(cells):
                    continue
                bad.add(number, fault)
            count += 1
            if count == _ROWS_TO_JUDGE:
                self._refuse_if_mostly(bad, count)
            if count % BLOCK_ROWS == 0 and (block := self._take_block(rows)):
                unseen -= block.keys()
                yield block
        if count == 0:
            raise InputError(f"{self.path} has no samples. Check that the recording was saved whole.")
        self._refuse_if_mostly(bad, count)
        block = self._take_block(rows)
        if bad.count:
            self.warnings.append(f"{self.path}: skipped {bad.describe(count)}.")
        self.warnings += [f"{self.path} has no samples of {name}." for name in sorted(unseen - block.keys())]
        if block:
            yield block

    def _refuse_if_mostly(self, bad: "_BadRows", count: int) -> None:
        if bad.count * 2 > count:
            raise InputError(
                f"{self.path} is mostly unreadable: {bad.describe(count)}.\n"
                "Each row needs a number for every channel, under one separator and one decimal mark."
            )

    def _take_block(self, rows: Rows) -> dict[str, Samples]:
        block = {}
        for placement, found in rows.items():
            if found:
                table = np.array(found)
                block[placement] = Samples(table[:, :-1] * self._layout.sensors[placement].to_si, table[:, -1].copy())
                found.clear()
        return block

    def _read_row(self, cells: list[str], count: int, rows: Rows, *, whole: bool) -> str | None:
        """Add each sensor's sample to `rows`, and return what is wrong with the row, if anything."""
        width = len(self._layout.names)
        if len(cells) < width and self._layout.ragged:
            cells = cells + [""] * (width - len(cells))
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):  # Its cells may have shifted.
            return f"{width} cells expected, {len(cells)} found"
        if not whole and len(cells) == self._last_used + 1 and self._is_cut(cells[-1]):
            return "the last line is cut"
        fault, empty = None, True
        for placement, sensor in self._layout.sensors.items():
            if not (is_empty(cells[sensor.channels[0]]) and all(is_empty(cells[index]) for index in sensor.channels)):
                empty = False
                try:
                    rows[placement].append(self._read_sample(cells, count, sensor, self._clocks[placement]))
                except ValueError as error:
                    fault = str(error)
        return "no readings" if empty else fault

    def _read_sample(self, cells: list[str], count: int, sensor: SensorColumns, clock: Clock) -> list[float]:
        """The six channels and the time. Raises ValueError that names the bad cell."""
        sample, index = [], 0
        try:
            for index in sensor.channels:
                sample.append(value := self._layout.read_number(cells[index]))
                if not abs(value) <= MAX_READING:
                    raise ValueError
            if clock.read is None or sensor.time is None:
                return [*sample, count / clock.rate_hz]
            index = sensor.time
            if not abs(time_s := clock.read(cells[index])) < _MAX_TIME_S:
                raise ValueError
        except (ValueError, OverflowError, OSError):
            raise ValueError(f"{self._layout.names[index].strip()} is {cells[index].strip()[:30]!r}") from None
        return [*sample, time_s]

    def _is_cut(self, last_cell: str) -> bool:
        """Whether a file with a fixed number of decimals ends with fewer."""
        usual = {_decimals(row[self._last_used]) for row in self._layout.head[:-1]}
        return len(usual) == 1 and len(self._layout.head) > 10 and _decimals(last_cell) < usual.pop()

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
