"""WitMotion's binary frames: 11 bytes with a checksum for each quantity, or 20 or 28 bytes for a whole sample."""

import math
import struct
from datetime import datetime, timedelta

import numpy as np

from edge.samples import Samples
from edge.sensors.base import Decoder, DecoderOptions
from edge.units import GRAVITY_M_S2, Units

_START = 0x55
_TIME, _ACCELERATION, _ANGULAR_RATE = 0x50, 0x51, 0x52
_SHORT_KINDS = range(0x50, 0x60)
_SHORT_BYTES = 11
_SAMPLE_HEADER, _REPLY_HEADER = b"\x55\x61", b"\x55\x71"
_LONG_HEADERS = (_SAMPLE_HEADER, _REPLY_HEADER)
_LONG_BYTES, _DATED_BYTES = 20, 28

_TO_SI = (16 * GRAVITY_M_S2 / 32768,) * 3 + (math.radians(2000) / 32768,) * 3
_CLOCK = struct.Struct("<6BH")
_CLOCK_ORIGIN = datetime(2000, 1, 1)
_CLOCK_SPAN_MS = 200 * 365 * 86_400_000
_UNPAIRED_FRAMES = 30
_WAIT, _NO_FRAME = 0, -1


class WitMotionDecoder(Decoder):
    """Reads all three forms; the bytes tell them apart."""

    def __init__(self, options: DecoderOptions) -> None:
        super().__init__()
        self._rest = b""
        self._skipped = 0
        self._long_bytes: int | None = None
        self._in_step = False
        self._time_s: float | None = None
        self._acceleration: bytes | None = None
        self._unpaired = 0

    def _consume(self, data: bytes) -> None:
        data, at = self._rest + data, 0
        while len(data) - at >= 2:
            if data[at] == _START and data[at + 1] in _SHORT_KINDS:
                used = self._read_short(data[at : at + _SHORT_BYTES])
            elif data.startswith(_LONG_HEADERS, at):
                used = self._read_long(data[at : at + 2 * _DATED_BYTES + 2])
            else:
                used = _NO_FRAME
            if used == _WAIT:
                break
            if used == _NO_FRAME:  # A start byte also occurs inside frames, so move on by one only.
                self._skip_byte()
                at += 1
            else:
                self._skipped = 0
                at += used
        self._rest = data[at:]

    def _skip_byte(self) -> None:
        if self._skipped % (self._long_bytes or _SHORT_BYTES) == 0:
            self._reject()
        self._skipped += 1
        # Nothing numbers the cycles, so halves from either side of the damage must not be paired.
        self._time_s, self._acceleration, self._in_step = None, None, False

    def _read_short(self, frame: bytes) -> int:
        if len(frame) < _SHORT_BYTES:
            return _WAIT
        if sum(frame[:-1]) & 0xFF != frame[-1]:
            return _NO_FRAME
        kind, acceleration, time_s = frame[1], self._acceleration, self._time_s
        self._acceleration, self._time_s, self._in_step = None, None, False
        self._unpaired += 1
        if kind == _TIME:
            self._time_s = _read_clock(frame[2:10])
        elif kind == _ACCELERATION:
            self._acceleration, self._time_s = frame[2:8], time_s if acceleration is None else None
        elif kind == _ANGULAR_RATE and acceleration is not None:
            self._unpaired = 0
            self._accept(_read_values(acceleration + frame[2:8]), time_s, time_may_be_cut=True)
        if self._unpaired >= _UNPAIRED_FRAMES:
            self._reject("Its frames lack acceleration or angular rate. Turn both on in WitMotion's software.")
        return _SHORT_BYTES

    def _read_long(self, ahead: bytes) -> int:
        size = self._measure_long(ahead)
        if size > 0 and ahead.startswith(_SAMPLE_HEADER):
            self._long_bytes = size
            self._accept(_read_values(ahead[2:14]), _read_clock(ahead[20:28]) if size == _DATED_BYTES else None)
        if size > 0:
            self._in_step = True
        return size

    def _measure_long(self, ahead: bytes) -> int:
        """The size of the frame that `ahead` starts with. There is no checksum, so the spacing of headers must do."""
        size = _LONG_BYTES if ahead.startswith(_REPLY_HEADER) else self._long_bytes
        if size is not None:
            if len(ahead) < size:
                return _WAIT
            # Lost bytes pull the next header into this frame.
            suspect = ahead[size - 1] == _START or any(header in ahead[2:size] for header in _LONG_HEADERS)
            if (self._in_step and not suspect) or ahead.startswith(_LONG_HEADERS, size):
                return size
            if len(ahead) < size + 2:
                return _WAIT
        for size in (_LONG_BYTES, _DATED_BYTES):
            if len(ahead) < 2 * size + 2:
                return _WAIT
            if ahead.startswith(_LONG_HEADERS, size) and ahead.startswith(_LONG_HEADERS, 2 * size):
                return size
        return _NO_FRAME


def _read_values(words: bytes) -> list[float]:
    return [count * factor for count, factor in zip(struct.unpack("<6h", words), _TO_SI, strict=True)]


def _read_clock(fields: bytes) -> float:
    """Seconds since the start of 2000."""
    year, month, day, hour, minute, second, millisecond = _CLOCK.unpack(fields)
    try:
        days = (datetime(2000 + year, month, day) - _CLOCK_ORIGIN).days
    except ValueError:  # A clock that was never set may count from month 0.
        days = day
    return float(((days * 24 + hour) * 60 + minute) * 60 + second + millisecond / 1000)


class WitMotionEncoder:
    """Writes 11-byte frames. The scales are fixed, so `units` is ignored and values saturate as on a device."""

    def __init__(self, units: Units, with_time: bool) -> None:
        self._with_time = with_time

    def encode(self, samples: Samples) -> bytes:
        """A time, an acceleration and an angular rate frame for each sample."""
        counts = np.clip(np.rint(samples.values / _TO_SI), -32768, 32767).astype("<i2")
        frames = []
        for row, words in enumerate(counts):
            if self._with_time and samples.time_s is not None:
                frames.append(_frame(_TIME, _write_clock(float(samples.time_s[row]))))
            frames += [_frame(_ACCELERATION, words[:3].tobytes()), _frame(_ANGULAR_RATE, words[3:].tobytes())]
        return b"".join(frames)


def _write_clock(time_s: float) -> bytes:
    now = _CLOCK_ORIGIN + timedelta(milliseconds=round(time_s * 1000) % _CLOCK_SPAN_MS)
    return _CLOCK.pack(now.year - 2000, now.month, now.day, now.hour, now.minute, now.second, now.microsecond // 1000)


def _frame(kind: int, payload: bytes) -> bytes:
    body = bytes([_START, kind]) + payload.ljust(8, b"\0")
    return body + bytes([sum(body) & 0xFF])
