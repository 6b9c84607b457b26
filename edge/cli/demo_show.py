"""The demo's course: start the parts, play the wearer, print what arrives, and clear up."""

import contextlib
import itertools
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from edge.cli.demo_berg import PATIENT, DemoAssessment
from edge.cli.demo_broker import LOOPBACK, broker_is_installed, embedded_broker, subscription
from edge.cli.demo_lines import DESCRIBERS, event_line
from edge.errors import SurefootError
from edge.messaging.broker import PASSWORD_VARIABLE, Broker
from edge.messaging.client import HubClient
from edge.messaging.topics import ROOT, status_topic
from edge.placements import BERG_PLACEMENTS, DEFAULT_PLACEMENT
from edge.samples import Samples
from edge.sensors.protocols import find_protocol
from edge.simulate.player import play_blocks
from edge.simulate.port import VirtualPort, hub_config
from edge.simulate.script import TRANSITION, true_labels
from edge.simulate.wearer import synthetic_wearer

HUB, WEARER, PROTOCOL = "demo", "synthetic", "text"
_START_TIMEOUT_S = 600.0  # A small board compiles for minutes, once.
_STOP_TIMEOUT_S = 15.0
_ANSWER_TIMEOUT_S = 60.0
_SHOWN = {
    f"{ROOT}/{HUB}/{wearer}/{kind}"
    for wearer, kinds in ((WEARER, DESCRIBERS), (PATIENT, ("berg", "reply")))
    for kind in kinds
}
_NO_BROKER = (
    "Running without a broker: the events come from the hub's output, not over MQTT.\n"
    "The Berg assessment is left out: its commands need a broker.\n"
    "For the embedded broker, run `pip install amqtt` (Surefoot's demo extra)."
)


class _Screen:
    """Other threads hand in what they receive. Only the main thread prints, so that a closed pipe ends the demo."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.offline = False
        self.recognised = False
        self._inbox: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._script = deque(true_labels())

    def take_message(self, topic: str, payload: bytes) -> None:
        if topic == status_topic(HUB):
            self._inbox.put(partial(self._print_status, payload.decode()))
        elif topic in _SHOWN:
            self.take_event(payload)

    def take_event(self, payload: bytes) -> None:
        self._inbox.put(partial(self._print_event, payload))

    def take_log(self, line: bytes) -> None:
        self._inbox.put(partial(_say, f"hub: {line.decode(errors='replace').rstrip()}"))

    def print_until(self, done: Callable[[], bool], timeout_s: float) -> None:
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s and not (done() and self._inbox.empty()):
            with contextlib.suppress(queue.Empty):
                self._inbox.get(timeout=0.1)()

    def _print_status(self, status: str) -> None:
        self.offline = status == "offline"
        _say(f"{status_topic(HUB)}: {status}")

    def _print_event(self, payload: bytes) -> None:
        event = json.loads(payload)
        middle_s = (event["start_s"] + event["end_s"]) / 2
        while event["wearer"] == WEARER and self._script and self._script[0].start_s <= middle_s:
            label = self._script.popleft().label
            _say(f"-- script: {'changing posture' if label == TRANSITION else label}")
        self.counts[event["kind"]] += 1
        self.recognised |= event["kind"] == "activity" and event["label"] != "unknown"
        _say(event_line(event))


def show(speed: float) -> None:
    """Raises SurefootError unless the hub gave results and stopped cleanly."""
    _say("Surefoot demo. The wearer is synthetic, and wears one crooked IMU at the waist; the hub is the real one.")
    screen, stop, berg = _Screen(), threading.Event(), None
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="surefoot-demo-")))
        port = stack.enter_context(VirtualPort(stop=stop))
        wearers = {WEARER: {DEFAULT_PLACEMENT: port}}
        flags = ["--hub", HUB, "--config", str(folder / "hub.toml"), "--state-dir", str(folder)]
        if with_broker := broker_is_installed():
            broker_port = stack.enter_context(embedded_broker())
            stack.enter_context(subscription(broker_port, screen.take_message))
            flags += ["--broker", f"mqtt://{LOOPBACK}:{broker_port}", "--mqtt-version", "3.1.1"]
            wearers[PATIENT] = {name: stack.enter_context(VirtualPort(stop=stop)) for name in BERG_PLACEMENTS}
            client = HubClient(Broker(LOOPBACK, broker_port), version="3.1.1", patience_s=_ANSWER_TIMEOUT_S)
            berg = DemoAssessment(client, HUB, wearers[PATIENT], stop)
            _say("Meanwhile a synthetic patient with eight IMUs does two items of the Berg Balance Scale.")
            _say(f"To listen in:  mosquitto_sub -h {LOOPBACK} -p {broker_port} -v -t '{ROOT}/#'")
        else:
            _say(_NO_BROKER)
        (folder / "hub.toml").write_text(hub_config(wearers))
        _say(f"Starting:      surefoot run {' '.join(flags)}\n")
        hub, readers = stack.enter_context(_hub_process(flags, screen))

        screen.print_until(lambda: port.has_listener or hub.poll() is not None, _START_TIMEOUT_S)
        outputs = {DEFAULT_PLACEMENT: (port, find_protocol(PROTOCOL).encoder())}
        player = _start(partial(play_blocks, _script(berg, stop), outputs, speed=speed, stop=stop))
        stack.callback(player.join)
        if berg is not None:
            stack.callback(_start(partial(berg.play, speed, PROTOCOL)).join)
        stack.callback(stop.set)
        script_s = true_labels()[-1].end_s
        screen.print_until(lambda: not player.is_alive() or hub.poll() is not None, script_s / speed + 120)

        hub.terminate()
        screen.print_until(lambda: not any(reader.is_alive() for reader in readers), _STOP_TIMEOUT_S)
        if with_broker:
            screen.print_until(lambda: screen.offline, _STOP_TIMEOUT_S)
    if hub.returncode != 0 or not screen.recognised:
        outcome = f"ended with status {hub.returncode}" if hub.returncode else "gave no results"
        raise SurefootError(f"The demo failed: the hub {outcome}. Its log is above.")
    if berg is not None and berg.failure is not None:
        raise SurefootError(f"The demo's assessment failed. {berg.failure}")
    counts = ", ".join(f"{count} {kind}" for kind, count in screen.counts.items())
    _say(f"\nDone. Events from {script_s:.0f} s of synthetic movement: {counts}.")
    _say("With a sensor of your own:  surefoot run --port /dev/ttyUSB0 --broker mqtt://localhost:1883")


def _script(berg: DemoAssessment | None, stop: threading.Event) -> Iterator[dict[str, Samples]]:
    """The wearer's script, and then its last second over again for as long as the assessment lasts."""
    samples = synthetic_wearer()
    yield {DEFAULT_PLACEMENT: samples}
    time_s = np.asarray(samples.time_s)
    last = time_s > time_s[-1] - 1 + 1e-6
    for seconds in itertools.count(1):
        if berg is None or berg.is_over or stop.wait(0.8):
            return
        yield {DEFAULT_PLACEMENT: Samples(samples.values[last], time_s[last] + seconds)}


@contextlib.contextmanager
def _hub_process(flags: list[str], screen: _Screen) -> Iterator[tuple[subprocess.Popen[bytes], list[threading.Thread]]]:
    """`surefoot run` in a process of its own, and the threads that read its output."""
    command = [sys.executable, "-P", "-m", "edge", "run", *flags]  # -P: a folder here named edge is not ours.
    environment = {name: value for name, value in os.environ.items() if name != PASSWORD_VARIABLE}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, env=environment) as hub:
        outputs = ((hub.stdout, screen.take_event), (hub.stderr, screen.take_log))
        readers = [_start(partial(_pass_on, stream or (), take)) for stream, take in outputs]
        try:
            yield hub, readers
        finally:
            try:
                hub.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    hub.wait(_STOP_TIMEOUT_S)
            finally:
                hub.kill()
                for reader in readers:
                    reader.join()


def _pass_on(lines: Iterable[bytes], take: Callable[[bytes], None]) -> None:
    for line in lines:
        take(line)


def _start(job: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=job, daemon=True)
    thread.start()
    return thread


def _say(text: str) -> None:
    print(text, flush=True)
