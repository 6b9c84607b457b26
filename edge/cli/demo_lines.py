"""Events as lines for people. A new kind of event adds one function, and its entry in DESCRIBERS."""

import json
from collections.abc import Callable, Mapping
from typing import Any

Fields = Mapping[str, Any]

_COMMON_FIELDS = {"schema", "id", "kind", "hub", "wearer", "time", "start_s", "end_s"}


def _activity(event: Fields) -> str:
    doubts = f"  doubts: {', '.join(event['doubts'])}" if event["doubts"] else ""
    return f"{event['label']:<10} {event['confidence']:4.0%}{doubts}"


DESCRIBERS: dict[str, Callable[[Fields], str]] = {
    "activity": _activity,
}


def event_line(event: Fields) -> str:
    """When it began, whose and what it is, and what it says."""
    describe = DESCRIBERS.get(event["kind"], _own_fields)
    return f"{event['start_s']:6.1f} s  {event['wearer']}  {event['kind']:<8}  {describe(event)}"


def _own_fields(event: Fields) -> str:
    return json.dumps({name: value for name, value in event.items() if name not in _COMMON_FIELDS})
