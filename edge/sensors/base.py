"""What every wire protocol provides."""

import abc
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from edge.samples import CHANNELS, Samples
from edge.units import SI, Units

NO_SAMPLES = Samples(np.empty((0, len(CHANNELS))))
_CLOCK_LOST_SAMPLES = 20


@dataclass(frozen=True)
class DecoderOptions:
    """What the bytes do not say. Protocols with fixed scales and layouts ignore these.

    `prefix` picks one sensor from a stream that carries several: feed the same bytes to a decoder for each.
    """

    units: Units | None = None
    columns: str | None = None
    prefix: str | None = None


class Decoder(abc.ABC):
    """Bytes in, SI samples out, the same in any chunking. Either all samples of a decoder have times or none has."""

    def __init__(self) -> None:
        self.decoded = 0
        self.rejected = 0  # Lines or frames that gave no sample.
        self.hint: str | None = None  # What was wrong with them since the last sample, as cause and cure.
        self._timed: bool | None = None
        self._untimed_run = 0
        self._held: Sequence[float] | None = None
        self._rows: list[Sequence[float]] = []
        self._times_s: list[float] = []

    @property
    def clock_lost(self) -> bool:
        """Whether the device has stopped sending times, so that only a new decoder can read it."""
        return self._untimed_run >= _CLOCK_LOST_SAMPLES

    def feed(self, data: bytes) -> Samples:
        """The samples that `data` completes."""
        self._consume(data)
        if not self._rows:
            return NO_SAMPLES
        samples = Samples(np.array(self._rows, dtype=float), np.array(self._times_s) if self._timed else None)
        self.decoded += len(samples)
        self._rows, self._times_s = [], []
        return samples

    @abc.abstractmethod
    def _consume(self, data: bytes) -> None:
        """Call `_accept` or `_reject` for each whole line or frame, and keep a bounded rest."""

    def _accept(self, values: Sequence[float], time_s: float | None, *, time_may_be_cut: bool = False) -> None:
        """Take finite SI values. If listening may have begun just after their time, the next sample decides."""
        if self._timed is None:
            if time_s is None and time_may_be_cut and self._held is None:
                self._held = values
                return
            self._timed = time_s is not None
            if self._held is not None and not self._timed:
                self._rows.append(self._held)
        if self._timed:
            if time_s is None:
                self._untimed_run += 1
                self._reject()
                return
            self._times_s.append(time_s)
        self._rows.append(values)
        self._untimed_run, self.hint = 0, None

    def _reject(self, hint: str | None = None) -> None:
        self.rejected += 1
        self.hint = hint or self.hint


class Encoder(typing.Protocol):
    """Plays the part of a device."""

    def encode(self, samples: Samples) -> bytes:
        """The bytes that the device would send next."""


@dataclass(frozen=True)
class Protocol:
    """A wire format under the name that `--protocol` takes."""

    name: str
    make_decoder: Callable[[DecoderOptions], Decoder]
    make_encoder: Callable[[Units, bool], Encoder]

    def decoder(self, options: DecoderOptions | None = None) -> Decoder:
        """A decoder for one stream. Raises InputError if the options make no sense."""
        return self.make_decoder(options or DecoderOptions())

    def encoder(self, units: Units = SI, with_time: bool = True) -> Encoder:
        """An encoder for one stream. Times are sent only if the samples have them."""
        return self.make_encoder(units, with_time)
