"""Units that sensors report in, and their factors to SI."""

import math
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError

GRAVITY_M_S2 = 9.80665
ACCELERATION_UNITS = {"m/s2": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000}
ANGULAR_RATE_UNITS = {"rad/s": 1.0, "deg/s": math.pi / 180}
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_OTHER_SPELLINGS = {
    "m/s2": ("m/s^2", "m/s²", "m/s/s", "m_s2", "ms2", "mps2"),
    "rad/s": ("rad/sec", "rad_s", "rads"),
    "deg/s": ("dps", "°/s", "o/s", "deg/sec", "deg_s", "degrees/s"),
    "s": ("sec", "secs", "seconds"),
    "ms": ("msec", "millis", "milliseconds"),
    "us": ("µs", "\u03bcs", "usec", "micros", "microseconds"),
    "ns": ("nanos", "nanoseconds"),
}
_SPELLINGS = {other: unit for unit, others in _OTHER_SPELLINGS.items() for other in others}


def canonical_unit(text: str) -> str:
    """The spelling that the tables of units use."""
    unit = text.strip().lower()
    return _SPELLINGS.get(unit, unit)


@dataclass(frozen=True)
class Units:
    """The units of a sensor's acceleration and angular rate."""

    acceleration: str = "m/s2"
    angular_rate: str = "rad/s"

    @classmethod
    def parse(cls, text: str) -> "Units":
        """Read a pair such as `g,deg/s`."""
        parts = [canonical_unit(part) for part in text.split(",")]
        if len(parts) != 2 or parts[0] not in ACCELERATION_UNITS or parts[1] not in ANGULAR_RATE_UNITS:
            raise InputError(
                f"Units {text!r} are not known. Give one of {', '.join(ACCELERATION_UNITS)}, a comma, "
                f"and one of {', '.join(ANGULAR_RATE_UNITS)}, as in g,deg/s."
            )
        return cls(*parts)

    @property
    def to_si(self) -> Floats:
        """A factor for each of the six channels."""
        return np.repeat([ACCELERATION_UNITS[self.acceleration], ANGULAR_RATE_UNITS[self.angular_rate]], 3)


SI = Units()
