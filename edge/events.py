"""The events that a hub publishes and `surefoot analyze --json` prints."""

from datetime import datetime
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

SCHEMA_VERSION = 1

Doubt = Literal["gap", "clipped", "low_rate", "implausible", "mounting_unknown"]
Share = Annotated[float, Meta(ge=0, le=1)]


class Event(msgspec.Struct, kw_only=True, tag_field="kind"):
    """What every event has. An analysis gives the span; the pipeline and the hub fill in the rest."""

    schema: int = SCHEMA_VERSION
    id: Annotated[str, Meta(description="Unique, and the same when the event is sent again")] = ""
    hub: str = ""
    wearer: str = ""
    time: Annotated[datetime | None, Meta(description="The moment of start_s in UTC; null if it is not known")] = None
    start_s: Annotated[float, Meta(description="On the stream's own clock")]
    end_s: float
    source: Annotated[str | msgspec.UnsetType, Meta(description="The file that was analysed")] = msgspec.UNSET

    @property
    def kind(self) -> str:
        """The `kind` field of the JSON object, and the last level of its topic."""
        return str(self.__struct_config__.tag)

    def shift(self, by_s: float) -> None:
        """Move every moment in the event along the stream's clock."""
        self.start_s, self.end_s = round(self.start_s + by_s, 4), round(self.end_s + by_s, 4)


class Activity(Event, kw_only=True, tag="activity"):
    """What the wearer did during one second."""

    label: Annotated[str, Meta(description="One of the model's classes, or unknown")]
    confidence: Annotated[Share, Meta(description="The model's belief in the label; 0 when the result is withheld")]
    doubts: Annotated[list[Doubt], Meta(description="Reasons to trust the result less")]
    model: Annotated[str, Meta(description="The name of the model bundle")]


EVENT_TYPES: tuple[type[Event], ...] = (Activity,)


def to_json(event: Event) -> bytes:
    """One line of JSON."""
    return msgspec.json.encode(event)
