"""The demo's second wearer: a synthetic body with eight sensors, taken through two Berg items by command."""

import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from edge import commands
from edge.errors import SurefootError
from edge.messaging.client import HubClient
from edge.samples import Samples
from edge.sensors.protocols import find_protocol
from edge.simulate.body.perform import perform
from edge.simulate.player import play_blocks
from edge.simulate.port import VirtualPort

PATIENT = "patient"
PERFORMED = {1: 4, 11: 2}  # The score at which each item is acted.
_PERSON = 100_001  # Not among those that the shipped models were trained on.
_RATE_HZ = 50
_REST = slice(0, _RATE_HZ // 2)  # Every performance begins and ends with a second of rest.
_REST_WAIT_S = 0.3  # Rest is not sped up: it would fill an item while the stop is on its way.

Block = dict[str, Samples]


class DemoAssessment:
    """No therapist is present, so nothing is confirmed. The body rests while a command is on its way."""

    def __init__(self, client: HubClient, hub: str, ports: Mapping[str, VirtualPort], stop: threading.Event) -> None:
        self.is_over = False
        self.failure: str | None = "It did not come to its end."
        self._client, self._hub, self._ports, self._stop = client, hub, ports, stop
        self._sent = 0

    def play(self, speed: float, protocol: str) -> None:
        """Run the assessment, then keep the sensors sending until `stop` is set."""
        outputs = {name: (port, find_protocol(protocol).encoder()) for name, port in self._ports.items()}
        play_blocks(map(self._next_in_time, self._blocks()), outputs, speed=speed, stop=self._stop)

    def _blocks(self) -> Iterator[Block]:
        acts = {
            item: perform(item, score, person=_PERSON, rate_hz=_RATE_HZ).samples for item, score in PERFORMED.items()
        }
        rest = _part(next(iter(acts.values())), _REST)
        try:
            yield from self._command(rest, commands.BergBegin, person="Synthetic body")
            for item, act in acts.items():
                yield from self._command(_part(act, _REST), commands.BergStart, item=item)
                yield act
                rest = _part(act, slice(-_REST.stop, None))
                next(iter(self._ports.values())).flush()  # At high speed the hub may not have read it all yet.
                yield from self._command(rest, commands.BergStop)
            yield from self._command(rest, commands.BergFinish)
            self.failure = None
        except SurefootError as error:
            self.failure = str(error)
        finally:
            self.is_over = True
        while not self._stop.wait(_REST_WAIT_S):
            yield rest

    def _command(self, rest: Block, kind: type[commands.Command], **fields: Any) -> Iterator[Block]:
        yield rest
        asker = ThreadPoolExecutor(1)
        answer = asker.submit(self._client.ask, self._hub, PATIENT, kind, **fields)
        asker.shutdown(wait=False)
        while not wait([answer], _REST_WAIT_S).done:
            yield rest
        if not (reply := answer.result()).ok:
            raise SurefootError(reply.message)

    def _next_in_time(self, block: Block) -> Block:
        count = len(next(iter(block.values())))
        time_s, self._sent = (self._sent + np.arange(count)) / _RATE_HZ, self._sent + count
        return {name: Samples(samples.values, time_s) for name, samples in block.items()}


def _part(block: Block, rows: slice) -> Block:
    return {name: samples[rows] for name, samples in block.items()}
