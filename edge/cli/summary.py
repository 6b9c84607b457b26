"""A recording's events, added up for reading."""

from collections import defaultdict
from collections.abc import Mapping

from edge.events import Activity, Event
from edge.pipeline import SensorHealth

_MOUNTINGS = {
    "walking": "mounting found from walking",
    "given": "mounting as given",
    "assumed": "mounting assumed from the first posture (give --up to be sure)",
    "unknown": "mounting unknown",
}


class Summary:
    """Keeps totals only, so that a long recording takes no more memory than a short one."""

    def __init__(self) -> None:
        self.has_results = False
        self._seconds: dict[str, float] = defaultdict(float)
        self._doubted_s: dict[str, float] = defaultdict(float)

    @property
    def is_empty(self) -> bool:
        """Whether no event has been added."""
        return not self._seconds

    def add(self, event: Event) -> None:
        """Count an event."""
        if isinstance(event, Activity):
            self.has_results |= event.confidence > 0
            self._seconds[event.label] += event.end_s - event.start_s
            for doubt in event.doubts:
                self._doubted_s[doubt] += event.end_s - event.start_s

    def lines(self, sensors: Mapping[str, SensorHealth]) -> list[str]:
        """The sensors, then the time spent in each activity, then the doubts."""
        lines = [
            f"  {placement}: {health.samples} samples in {health.segments} segment(s), {health.gaps} gap(s) bridged, "
            f"{_MOUNTINGS[health.mounting]}"
            for placement, health in sensors.items()
        ]
        total_s = sum(self._seconds.values())
        for label, seconds in sorted(self._seconds.items(), key=lambda item: -item[1]):
            lines.append(f"  {label:<12} {_duration(seconds):>12} {100 * seconds / total_s:5.0f} %")
        if self._doubted_s:
            doubts = (f"{doubt} for {_duration(seconds)}" for doubt, seconds in self._doubted_s.items())
            lines.append(f"  doubts: {', '.join(doubts)}")
        return lines


def _duration(seconds: float) -> str:
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest_s:02} s" if minutes else f"{rest_s} s"
