"""One sensor's serial port: opened, read without blocking, reopened when lost, and diagnosed."""

import contextlib
import math
import os
import re
import select

import serial

from edge.errors import InputError
from edge.samples import Samples
from edge.sensors.base import DecoderOptions
from edge.sensors.ports import open_port
from edge.sensors.protocols import PROTOCOLS, find_protocol

RETRY_S = 1.0
PATIENCE_S = 3.0  # Many boards restart when their port is opened, and take two seconds over it.
_READ_BYTES = 65536
_EVIDENCE_BYTES = 2048
_CONVINCING_SAMPLES = 3
_LEGIBLE = re.compile(rb"[\t\r\n -~]{16,}")


class SensorLink:
    """For a selector loop, which passes its own monotonic time. Nothing is ever written to the port.

    `state` is `missing` (not open), `waiting` (just opened), `streaming`, `silent` or `unreadable`.
    """

    def __init__(self, *, port: str, protocol: str, baud: int, options: DecoderOptions) -> None:
        self.port = port
        self.state = "missing"
        self._protocol = find_protocol(protocol)
        self._baud = baud
        self._options = options
        self._decoder = self._protocol.decoder(options)
        self._serial: serial.Serial | None = None
        self._failure: str | None = None
        self._next_open_s = -math.inf
        self._last_good_s = 0.0
        self._rejected_earlier = 0
        self._rejected_when_good = 0
        self._undecoded = b""

    @property
    def connected(self) -> bool:
        """Whether the port is open."""
        return self._serial is not None

    @property
    def rejected(self) -> int:
        """Lines or frames that gave no sample, over all connections."""
        return self._rejected_earlier + self._decoder.rejected

    def fileno(self) -> int | None:
        """What to wait on. Ask again after `open_if_due` and `read`."""
        return None if self._serial is None else self._serial.fileno()

    def open_if_due(self, now_s: float) -> None:
        """Try to open a closed port, at most once in RETRY_S."""
        if self._serial is None and now_s >= self._next_open_s:
            self._next_open_s = now_s + RETRY_S
            try:
                self._serial = open_port(self.port, self._baud)
            except InputError as error:
                self._failure = str(error)
                return
            self._renew_decoder()
            self._failure = None
            self._mark_good("waiting", now_s)
        self._update_state(now_s)

    def read(self, now_s: float) -> Samples:
        """The samples that have arrived; none if the port is closed."""
        data = self._read_bytes(now_s)
        samples = self._decoder.feed(data)
        if len(samples):
            self._mark_good("streaming", now_s)
        else:
            self._undecoded = (self._undecoded + data)[-_EVIDENCE_BYTES:]
        if self._decoder.clock_lost:
            self._renew_decoder()
        self._update_state(now_s)
        return samples

    def close(self) -> None:
        """Let go of the port, so that a replugged device can take its name again."""
        port, self._serial, self.state = self._serial, None, "missing"
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    def problem(self, now_s: float) -> str | None:
        """Cause and cure, if samples are not coming. The words stay the same while the cause does."""
        self._update_state(now_s)
        if self.state == "silent":
            return (
                f"The port {self.port} is open but silent. Check that the sensor is on, that it is sending, "
                "and that this is its port."
            )
        return self._explain_unreadable() if self.state == "unreadable" else self._failure

    def _read_bytes(self, now_s: float) -> bytes:
        descriptor = self.fileno()
        if descriptor is None:
            return b""
        poller = select.poll()
        poller.register(descriptor, select.POLLIN)
        if not poller.poll(0):
            return b""
        with contextlib.suppress(OSError):
            if data := os.read(descriptor, _READ_BYTES):
                return data
        # Readable but empty means unplugged, or robbed by a second reader. Staying open would spin the loop.
        self.close()
        self._next_open_s = now_s + RETRY_S
        self._failure = f"The port {self.port} was lost. Check the cable, and that no other program reads the port."
        return b""

    def _renew_decoder(self) -> None:
        self._rejected_earlier = self.rejected
        self._decoder = self._protocol.decoder(self._options)

    def _mark_good(self, state: str, now_s: float) -> None:
        self.state, self._last_good_s = state, now_s
        self._undecoded, self._rejected_when_good = b"", self.rejected

    def _update_state(self, now_s: float) -> None:
        if self.connected and now_s - self._last_good_s >= PATIENCE_S:
            # A cut last line is no noise, but any bytes from a port that has never given a sample are.
            noise = self.rejected > self._rejected_when_good or len(self._undecoded) >= _EVIDENCE_BYTES
            self.state = "unreadable" if noise or (self._undecoded and not self._decoder.decoded) else "silent"

    def _explain_unreadable(self) -> str:
        for name, other in PROTOCOLS.items():
            if other is not self._protocol and len(other.decoder().feed(self._undecoded)) >= _CONVINCING_SAMPLES:
                return (
                    f"The port {self.port} sends the {name} protocol, not {self._protocol.name}. Use --protocol {name}."
                )
        if self._decoder.hint:
            return f"The port {self.port} gives no samples.\n{self._decoder.hint}"
        if _LEGIBLE.fullmatch(self._undecoded):
            return (
                f"The port {self.port} sends legible text, so the baud rate is right, but no samples.\n"
                "Read it in a serial monitor: each line needs three accelerations and three angular rates."
            )
        return (
            f"The port {self.port} sends bytes that are unreadable as {self._protocol.name} at {self._baud} baud.\n"
            "The baud rate or the protocol is wrong: set --baud (often 9600 or 115200) and --protocol to the sensor's."
        )
