"""Gives the rows of a file their times."""

import contextlib
import itertools
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TypeVar

from edge.columns import TIME, SensorColumns, parse_column
from edge.errors import InputError
from edge.recordings.cells import is_empty, is_number, read_date
from edge.recordings.layout import Layout
from edge.units import TIME_UNITS

Value = TypeVar("Value")

_EPOCH_RANGE_S = (9.4e8, 4.2e9)  # The years 2000 to 2100.
_SHORTEST_STEP_S, _LONGEST_STEP_S = 1e-4, 0.5
_PAUSE_RANGE_S = (0.06, 1.0)  # Between deliveries. Shorter ones do no harm, and longer ones are gaps.
_STEPS_TO_JUDGE = 20
_UNREADABLE = (ValueError, OverflowError, OSError)


@dataclass(frozen=True)
class Clock:
    """`read` turns a cell of a time column into seconds; without it, rows are counted at `rate_hz`."""

    read: Callable[[str], float] | None
    rate_hz: float = math.nan
    started_at: datetime | None = None
    warning: str | None = None


def find_clocks(path: Path, layout: Layout, rate_hz: float | None) -> dict[str, Clock]:
    """A clock for each sensor: the file's own where it is usable, else the given rate."""
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise InputError(f"The rate {rate_hz:g} Hz is not possible. Give the sensor's own, as in --rate 100.")
    clocks: dict[str, Clock] = {}
    started_at = None
    for placement, sensor in layout.sensors.items():
        try:
            clock = _own_clock(layout, sensor, started_at, rate_hz)
        except InputError as error:
            if rate_hz is None:
                raise InputError(f"{path} {error}. Give the sampling rate, as in --rate 100.") from None
            warning = None if sensor.time is None else f"{path} {error}; the rows are taken to be at {rate_hz:g} Hz."
            clock = Clock(None, rate_hz, warning=warning)
        else:
            clock = Clock(clock.read, started_at=clock.started_at, warning=clock.warning and f"{path} {clock.warning}.")
        clocks[placement], started_at = clock, started_at or clock.started_at
    return clocks


def _own_clock(layout: Layout, sensor: SensorColumns, started_at: datetime | None, rate_hz: float | None) -> Clock:
    if sensor.time is None:
        raise InputError("has no time column")
    name = layout.names[sensor.time].strip()
    cells = [row[sensor.time] for row in layout.head]
    dated = sum(map(is_number, cells)) < len(_readable(read_date, cells))
    read = (lambda cell: read_date(cell).timestamp()) if dated else layout.read_number
    readings = _readable(read, cells)
    if len(readings) * 2 < sum(any(map(is_number, row)) for row in layout.head) and len(layout.sensors) == 1:
        raise InputError(f"has times in {name!r} that are neither numbers nor dates like 2025-12-31 23:59:59.99")

    own = _readable(read, [row[sensor.time] for row in layout.head if not is_empty(row[sensor.channels[0]])])
    steps = [later - earlier for earlier, later in itertools.pairwise(own)]
    step = statistics.median(steps) if steps else math.nan
    if step < 0:
        raise InputError(f"runs backwards in {name!r}, so its rows may need sorting")
    if step == 0:
        raise InputError(f"has times in {name!r} that are too coarse to tell its samples apart")

    first = readings[0] if readings else 0.0
    epoch_unit = next((f for f in TIME_UNITS.values() if _EPOCH_RANGE_S[0] < first * f < _EPOCH_RANGE_S[1]), None)
    if dated:
        to_s = epoch_unit = 1.0
    elif sensor.time_to_s is not None:
        to_s = sensor.time_to_s
    elif epoch_unit is not None and step * epoch_unit < _LONGEST_STEP_S:
        to_s = epoch_unit
    elif _SHORTEST_STEP_S < step < _LONGEST_STEP_S:  # In any smaller unit this would be over 2 kHz.
        to_s = 1.0
    else:
        raise InputError(f"does not say the unit of {name!r} (time_s, time_ms or time_us would)")
    if fault := _timing_fault([step * to_s for step in steps]):
        raise InputError(f"has times in {name!r} that {fault}")

    warning = None
    if rate_hz is not None and abs(step * to_s * rate_hz - 1) > 0.1:
        warning = f"has its own times, at {1 / (step * to_s):.4g} Hz; they are used in place of --rate {rate_hz:g}"
    if to_s != epoch_unit:
        return Clock(
            lambda cell: read(cell) * to_s, started_at=_date_beside(layout, sensor.time, to_s), warning=warning
        )
    started_at = started_at or datetime.fromtimestamp(first * to_s, UTC)
    origin_s = started_at.timestamp()
    if dated and _readable(read_date, cells)[0].tzinfo is None:
        warning = warning or "has dates without a time zone; they are taken as this computer's local time"
    return Clock(lambda cell: round(read(cell) * to_s - origin_s, 6), started_at=started_at, warning=warning)


def _timing_fault(steps_s: list[float]) -> str | None:
    """Why these cannot be the steps between a sensor's samples, if they cannot."""
    if len(steps_s) < _STEPS_TO_JUDGE:
        return None
    usual_s, (shortest_s, longest_s) = statistics.median(steps_s), _PAUSE_RANGE_S
    pauses_s = [step_s for step_s in steps_s if max(shortest_s, 10 * usual_s) < step_s <= longest_s]
    if len(pauses_s) >= 4 and sum(pauses_s) > 0.6 * sum(step_s for step_s in steps_s if 0 < step_s <= longest_s):
        return "come in bunches, so they seem to be times of arrival"
    if not _SHORTEST_STEP_S / 2 < usual_s <= 2 * _LONGEST_STEP_S:
        return f"give {1 / usual_s:.3g} samples a second, so their unit seems wrong"
    return None


def _date_beside(layout: Layout, time: int, to_s: float) -> datetime | None:
    """The moment of time 0, from a second time column that holds dates."""
    for index, name in enumerate(layout.names):
        if (column := parse_column(name)) and column.quantity == TIME and layout.head:
            with contextlib.suppress(*_UNREADABLE):
                elapsed = timedelta(seconds=layout.read_number(layout.head[0][time]) * to_s)
                return read_date(layout.head[0][index]).astimezone(UTC) - elapsed
    return None


def _readable(read: Callable[[str], Value], cells: list[str]) -> list[Value]:
    values = []
    for cell in cells:
        with contextlib.suppress(*_UNREADABLE):
            if not is_empty(cell):
                values.append(read(cell))
    return values
