"""Sends samples to ports at the pace of their own times."""

import math
import threading
import time
import typing
from collections.abc import Iterable, Mapping

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.samples import Samples
from edge.sensors.base import Encoder

_TICK_S = 0.01
_LONGEST_BURST_S = 0.25  # Of recorded time, so that at full speed no sensor runs far ahead of the others.
_LONGEST_PAUSE_S = 60.0
_STALL_S = 1.0


class Port(typing.Protocol):
    """A VirtualPort, or a port of pyserial."""

    def write(self, data: bytes, /) -> object:
        """Send all of `data`."""

    def flush(self) -> None:
        """Wait until it has gone."""


def play(
    samples: Samples, port: Port, encoder: Encoder, *, speed: float = 1.0, stop: threading.Event | None = None
) -> int:
    """Play one sensor's timed samples; see `play_blocks`."""
    return play_blocks([{"": samples}], {"": (port, encoder)}, speed=speed, stop=stop)


def play_blocks(
    blocks: Iterable[Mapping[str, Samples]],
    outputs: Mapping[str, tuple[Port, Encoder]],
    *,
    speed: float = 1.0,
    stop: threading.Event | None = None,
) -> int:
    """Play the sensors that have an output, wait until all has been read, and return the number of samples.

    Speed 0 is as fast as the ports take it. To end early from another thread, give VirtualPorts the same `stop`.
    """
    check_speed(speed)
    pace, sent = _Pace(speed, stop or threading.Event()), 0
    for block in blocks:
        due_s = {name: pace.schedule(name, block[name]) for name in outputs if len(block.get(name, ()))}
        done = dict.fromkeys(due_s, 0)
        while waiting := [due_s[name][count] for name, count in done.items() if count < len(due_s[name])]:
            until_s = pace.wait_for(min(waiting))
            if pace.stop.is_set():
                return sent
            for name, start in done.items():
                done[name] = max(start, int(due_s[name].searchsorted(until_s, side="right")))
                if done[name] > start:
                    port, encoder = outputs[name]
                    port.write(encoder.encode(block[name][start : done[name]]))
                    sent += done[name] - start
    for port, _ in outputs.values():
        port.flush()
    return sent


def check_speed(speed: float) -> None:
    """Refuse a speed that cannot be played."""
    if not 0 <= speed < math.inf:
        raise InputError(f"The speed {speed:g} is not possible. Use 1 for real time, or 0 for as fast as it is read.")


class _Pace:
    """Maps recorded time, with its backward jumps taken out, to this computer's clock."""

    def __init__(self, speed: float, stop: threading.Event) -> None:
        self.stop = stop
        self._speed = speed
        self._last: dict[str, tuple[float, float]] = {}
        self._origin_s = -math.inf

    def schedule(self, name: str, samples: Samples) -> Floats:
        """When each sample is due, in recorded seconds that never fall."""
        if samples.time_s is None:
            raise ValueError("samples need times to be played")
        last_s, last_due_s = self._last.get(name, (samples.time_s[0], samples.time_s[0]))
        due_s = last_due_s + np.diff(samples.time_s, prepend=last_s).clip(min=0).cumsum()
        self._last[name] = samples.time_s[-1], due_s[-1]
        return np.asarray(due_s)

    def wait_for(self, due_s: float) -> float:
        """Sleep until `due_s`, and return the recorded time up to which samples may go."""
        if self._speed == 0:
            return due_s + _LONGEST_BURST_S
        early_s = self._origin_s + due_s / self._speed - time.monotonic()
        if not -_STALL_S < early_s < _LONGEST_PAUSE_S:  # Do not rush after waiting for a listener, nor sit out a night.
            self._origin_s = time.monotonic() - due_s / self._speed
        elif early_s > 0:
            self.stop.wait(max(early_s, _TICK_S))
        return min(max((time.monotonic() - self._origin_s) * self._speed, due_s), due_s + _LONGEST_BURST_S)
