"""The loop that serves every sensor of a hub."""

import logging
import selectors
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from edge.config import HubConfig
from edge.hub.commands import CommandDesk
from edge.hub.health import Health
from edge.hub.problems import ProblemLog
from edge.hub.wearer import Wearer
from edge.messaging.sink import Sink
from edge.pipeline import Settings, load_models, warm_up

log = logging.getLogger(__name__)

BATCH_S = 0.02
HEALTH_EVERY_S = 5.0
# More than the fastest sensor sends in a batch. A port hands over 4 kB at a time, so there may be more waiting.
_BACKLOG_SAMPLES = 24
_IDLE_S = 0.1
_CHECK_EVERY_S = 0.25


class Hub:
    """Making one loads the models and compiles the kernels, so that nothing is slow once it runs."""

    def __init__(self, config: HubConfig, sink: Sink, state_dir: Path | None = None) -> None:
        self._config = config
        self._sink = sink
        models = load_models(config.models)
        settings = Settings(curves=config.curves)
        self._wearers = [
            Wearer(wearer, hub=config.hub, models=models, settings=settings, sink=sink) for wearer in config.wearers
        ]
        self._commands = CommandDesk(self._wearers, state_dir=state_dir, models=models, sink=sink)
        warm_up(models)
        self._log = ProblemLog()
        self._subjects: set[str] = set()
        self._started_s = self._check_due_s = self._health_due_s = time.monotonic()
        self._dropped_before = 0
        self._dropping = False

    def run(self, should_stop: Callable[[], bool]) -> None:
        """Serve until told to stop, then finish every wearer's stream."""
        try:
            self._step()  # Opens the ports: what is sent after `online` is not missed.
            self._sink.announce_ready()
            names = ", ".join(wearer.name for wearer in self._config.wearers)
            log.info("The hub %r is ready. Wearers: %s.", self._config.hub, names)
            while not should_stop():
                began_s = time.monotonic()
                behind = self._step() > _BACKLOG_SAMPLES
                self._commands.step()
                if began_s >= self._check_due_s:
                    self._check(time.monotonic())
                if not behind:
                    self._wait(began_s)
        finally:
            for wearer in self._wearers:
                wearer.finish()

    def _step(self) -> int:
        return max(wearer.step() for wearer in self._wearers)

    def _wait(self, began_s: float) -> None:
        """Let a batch gather, since waking for every byte would cost more than the analysis; then wait for data."""
        time.sleep(max(0.0, began_s + BATCH_S - time.monotonic()))
        # Ports come and go and their numbers are reused, so nothing stays registered. For poll() that is free.
        with selectors.PollSelector() as selector:
            for wearer in self._wearers:
                for descriptor in wearer.descriptors():
                    selector.register(descriptor, selectors.EVENT_READ)
            selector.select(_IDLE_S)

    def _check(self, now_s: float) -> None:
        """Log what has changed. Health goes out when it is due, and at once when a problem comes or goes."""
        self._check_due_s = now_s + _CHECK_EVERY_S
        outbox = self._sink.health()
        if due := now_s >= self._health_due_s:
            self._health_due_s = now_s + HEALTH_EVERY_S
            self._dropping, self._dropped_before = outbox.dropped > self._dropped_before, outbox.dropped
        problems = self._sink.problems() | self._commands.problems()
        if self._dropping:
            problems["outbox"] = "It is full, and the oldest events are being dropped. Bring the broker back."
        for wearer in self._wearers:
            problems |= wearer.problems(now_s)
        changed = self._log.update(problems)

        sensors = [report for wearer in self._wearers for report in wearer.reports(now_s)]
        problems |= {f"{sensor.wearer}/{sensor.placement}": sensor.problem for sensor in sensors if sensor.problem}
        if due or changed or problems.keys() != self._subjects:
            self._subjects = set(problems)
            health = Health(
                hub=self._config.hub,
                time=datetime.now(UTC),
                uptime_s=round(now_s - self._started_s, 1),
                ok=not problems,
                problems=[f"{subject}: {text}" for subject, text in problems.items()],
                sensors=sensors,
                outbox=outbox,
            )
            self._sink.send_health(msgspec.json.encode(health))
