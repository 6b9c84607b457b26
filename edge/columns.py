"""What the names in a header, a labelled line or `--columns` mean."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from edge.errors import InputError, suggest
from edge.samples import CHANNELS
from edge.units import ACCELERATION_UNITS, ANGULAR_RATE_UNITS, SI, TIME_UNITS, Units, canonical_unit

TIME = "time"
MAX_READING = 1e6  # No sensor reports more, in any unit; a larger number is corruption.
COLUMNS_EXAMPLE = f"time_ms,{','.join(CHANNELS)}"

_MAX_NAME_LENGTH = 120
_SKIPPED = {"", "_", "-", "skip"}
_UNIT = r"(?:[ _]*[(\[] *(?P<bracketed>[^)\]]*)[)\]]|[ _]+(?P<suffix>\S+))?"
_PREFIX = r"(?:(?P<placement>[^\W_][\w -]*?) *\. *)??"
_CHANNEL_NAME = re.compile(
    _PREFIX + r"(?:(?P<acc>a|acc|accel|acceleration|accelerometer)|g|gyr|gyro|gyroscope|angular[ _]?(?:velocity|rate))"
    r"[ _.-]*(?P<axis>[xyz])" + _UNIT
)
_TIME_NAME = re.compile(
    _PREFIX + r"(?:(?:t|ts|time|time[ _]?stamp|date[ _]?time|date|epoch|elapsed|uptime)" + _UNIT + r"|(?:t|time)?"
    r"(?P<word>seconds|millis|milliseconds|ms|micros|microseconds|us)(?:_elapsed)?)"
)


@dataclass(frozen=True, slots=True)
class Column:
    """A name that was understood. `quantity` is TIME or one of CHANNELS; `placement` and `unit` may be empty."""

    placement: str
    quantity: str
    unit: str

    @property
    def to_si(self) -> float | None:
        """The factor of the unit in the name, if it has one that is known."""
        if self.quantity == TIME:
            return TIME_UNITS.get(self.unit)
        return (ACCELERATION_UNITS if self.quantity.startswith("acc") else ANGULAR_RATE_UNITS).get(self.unit)


@functools.lru_cache(maxsize=512)
def parse_column(name: str) -> Column | None:
    """Understand a name such as `aX`, `left_ankle.acc_x`, `Gyroscope Z (deg/s)` or `millis`."""
    text = " ".join(unicodedata.normalize("NFKC", name).lower().split()).strip("\"'#/% \ufeff\u200b")
    if len(text) > _MAX_NAME_LENGTH:
        return None
    if match := _CHANNEL_NAME.fullmatch(text):
        quantity = f"{'acc' if match['acc'] else 'gyr'}_{match['axis']}"
    elif match := _TIME_NAME.fullmatch(text):
        quantity = TIME
    else:
        return None
    unit = canonical_unit(match["bracketed"] or match["suffix"] or match.groupdict().get("word") or "")
    column = Column(re.sub("[ -]+", "_", match["placement"] or ""), quantity, unit)
    # `acc_x_filtered` and `time_zone` are other quantities, not unknown units.
    return None if match["suffix"] and column.to_si is None else column


@dataclass(frozen=True, slots=True)
class SensorColumns:
    """Where one sensor's numbers stand in a row, and their factors to SI. `time_to_s` is None for an unknown unit."""

    channels: tuple[int, ...]
    to_si: tuple[float, ...]
    time: int | None
    time_to_s: float | None


def find_sensors(names: Sequence[str], units: Units | None) -> dict[str, SensorColumns]:
    """The sensors among `names`, by prefix. A unit in a name outranks `units`.

    Raises InputError, with half a sentence that starts with a verb, if a sensor's columns are not all there.
    """
    columns = {index: column for index, name in enumerate(names) if (column := parse_column(name))}
    placements = dict.fromkeys(column.placement for column in columns.values() if column.quantity != TIME)
    return {placement: _find_sensor(placement, names, columns, units) for placement in placements}


def _find_sensor(
    placement: str, names: Sequence[str], columns: dict[int, Column], units: Units | None
) -> SensorColumns:
    prefix = f"{placement}." if placement else ""
    found = {
        channel: [i for i, column in columns.items() if (column.placement, column.quantity) == (placement, channel)]
        for channel in CHANNELS
    }
    if missing := [prefix + channel for channel, places in found.items() if not places]:
        raise InputError(f"lacks {', '.join(missing)}")
    if repeated := [prefix + channel for channel, places in found.items() if len(places) > 1]:
        raise InputError(f"names {', '.join(repeated)} more than once")

    channels = tuple(places[0] for places in found.values())
    to_si = []
    for index, default in zip(channels, (units or SI).to_si.tolist(), strict=True):
        if columns[index].unit and columns[index].to_si is None and units is None:
            raise InputError(f"has an unknown unit in {names[index].strip()!r}, which --units can replace")
        to_si.append(columns[index].to_si or default)

    clocks = [i for i, column in columns.items() if column.quantity == TIME and column.placement in (placement, "")]
    time = min(clocks, key=lambda i: (columns[i].placement != placement, columns[i].to_si is None), default=None)
    return SensorColumns(channels, tuple(to_si), time, None if time is None else columns[time].to_si)


def split_column_option(text: str) -> list[str]:
    """The names in a `--columns` value, in which `_` stands for a column to ignore."""
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name.lower() not in _SKIPPED and parse_column(name) is None:
            choices = (*CHANNELS, "time_s", "time_ms", "time_us")
            raise InputError(f"The column name {name!r} is not known. {suggest(name, choices)} Use _ to skip a column.")
    try:
        if not find_sensors(names, SI):
            raise InputError("names no acceleration or angular rate")
    except InputError as error:
        raise InputError(f"The list of columns {error}. Name each column, as in {COLUMNS_EXAMPLE}.") from None
    return names
