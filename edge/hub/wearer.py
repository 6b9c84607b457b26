"""One wearer's serial links, joined to their pipeline."""

import logging
import math
import time
import uuid
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from edge.analysis.berg.assessment import Moment
from edge.config import WearerConfig
from edge.errors import InputError
from edge.hub.health import SensorReport
from edge.messaging.sink import Sink
from edge.pipeline import Models, Output, Pipeline, SensorSetup, Settings
from edge.sensors.base import NO_SAMPLES
from edge.sensors.link import SensorLink

log = logging.getLogger(__name__)

# How long an unexpected failure stays in `health`, so that one which keeps recurring is one problem.
_FAULT_SHOWN_S = 30.0


class Wearer:
    """A failure in here costs this wearer some seconds of results, and nobody else anything."""

    def __init__(self, config: WearerConfig, *, hub: str, models: Models, settings: Settings, sink: Sink) -> None:
        self.name = config.name
        self._config = config
        self._hub = hub
        self._models = models
        self._settings = settings
        self._sink = sink
        self._links = {
            sensor.placement: SensorLink(
                port=sensor.port, protocol=sensor.protocol, baud=sensor.baud, options=sensor.decoder_options()
            )
            for sensor in config.sensors
        }
        self._fault = ""
        self._fault_at_s = -math.inf
        try:
            self.pipeline = self._new_pipeline()
        except InputError as error:
            raise InputError(f"{config.name}: {error}") from None

    def descriptors(self) -> list[int]:
        """Those of the open ports."""
        return [descriptor for link in self._links.values() if (descriptor := link.fileno()) is not None]

    def step(self) -> int:
        """Open what is closed, read what has arrived, and send the results. Returns the most samples of one sensor."""
        now_s = time.monotonic()  # Taken before reading, so that a stall of the hub is not taken for a silent sensor.
        most = max(self._read(placement, link) for placement, link in self._links.items())
        self._analyse(lambda: self.pipeline.tick(now_s))
        return most

    def finish(self) -> None:
        """Send the last results and let go of the ports."""
        try:
            self.step()
            self._analyse(lambda: self.pipeline.finish())
        finally:
            for link in self._links.values():
                link.close()

    def reports(self, now_s: float) -> list[SensorReport]:
        """The state of each sensor."""
        signals = self.pipeline.health()
        reports = []
        for placement, link in self._links.items():
            signal = signals[placement]
            reports.append(
                SensorReport(
                    wearer=self.name,
                    placement=placement,
                    port=link.port,
                    state=link.state,
                    rate_hz=signal.rate_hz if link.state == "streaming" else None,
                    samples=signal.samples,
                    rejected=link.rejected,
                    gaps=signal.gaps,
                    segments=signal.segments,
                    mounting=signal.mounting,
                    problem=self._own_problem(link, now_s) or signal.problem,
                )
            )
        return reports

    def problems(self, now_s: float) -> dict[str, str]:
        """Those for the log. Problems of the signal are not among them: the pipeline's notices tell those."""
        found = {placement: self._own_problem(link, now_s) for placement, link in self._links.items()}
        return {f"{self.name}/{placement}": problem for placement, problem in found.items() if problem}

    def sensor_warnings(self) -> list[str]:
        """For someone who is about to record: the sensors that send nothing, or nothing of use."""
        reports = self.reports(time.monotonic())
        troubled = [report for report in reports if report.state != "streaming" or report.problem]
        return [f"Check the sensor {report.placement}: {report.problem or 'it sends nothing.'}" for report in troubled]

    def wall_time(self, stream_s: float) -> datetime:
        """When a moment of the stream was."""
        return _wall_time(self.pipeline.arrival_of(stream_s))

    def moment(self) -> Moment:
        """The present, with a new id."""
        return Moment(
            id=uuid.uuid4().hex[:16],
            hub=self._hub,
            wearer=self.name,
            time=_wall_time(time.monotonic()),
            stream_s=round(self.pipeline.now_s, 4),
        )

    def _own_problem(self, link: SensorLink, now_s: float) -> str | None:
        return link.problem(now_s) or (self._fault if now_s - self._fault_at_s < _FAULT_SHOWN_S else None)

    def _new_pipeline(self) -> Pipeline:
        sensors = [SensorSetup(sensor.placement, sensor.axes(), sensor.rate_hz) for sensor in self._config.sensors]
        return Pipeline(
            hub=self._hub,
            wearer=self.name,
            stream_id=uuid.uuid4().hex[:16],
            sensors=sensors,
            models=self._models,
            settings=self._settings,
        )

    def _read(self, placement: str, link: SensorLink) -> int:
        now_s, was_connected = time.monotonic(), link.connected
        try:
            link.open_if_due(now_s)
            samples = link.read(now_s)
        except Exception as error:
            self._note_fault(f"Reading {link.port}", error)
            link.close()
            samples = NO_SAMPLES
        if len(samples):
            self._analyse(lambda: self.pipeline.push(placement, samples, now_s))
        if was_connected and not link.connected:
            self._analyse(lambda: self.pipeline.disconnect(placement))
        return len(samples)

    def _analyse(self, advance: Callable[[], Output]) -> None:
        try:
            output = advance()
            for event in output.events:
                event.time = self.wall_time(event.start_s)
        except Exception as error:
            self._note_fault("The analysis", error)
            self.pipeline = self._new_pipeline()
            return
        for notice in output.notices:
            log.warning("%s: %s", self.name, notice)
        for event in output.events:
            self._sink.send(event)

    def _note_fault(self, activity: str, error: Exception) -> None:
        log.debug("%s failed.", activity, exc_info=error)
        self._fault = f"{activity} failed and was started again ({type(error).__name__}: {error}). Please report this."
        self._fault_at_s = time.monotonic()


def _wall_time(monotonic_s: float) -> datetime:
    """Read afresh each time, so that a step of the wall clock is followed at once."""
    moment = datetime.now(UTC) - timedelta(seconds=time.monotonic() - monotonic_s)
    return moment.replace(microsecond=moment.microsecond // 1000 * 1000)
