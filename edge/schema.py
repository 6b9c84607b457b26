"""The JSON Schema of the events. `make schema` writes it to docs/events.schema.json."""

import json
from typing import Any

import msgspec

from edge.events import EVENT_TYPES, SCHEMA_VERSION


def event_schema() -> dict[str, Any]:
    """A schema that accepts any event of a known kind. It allows further fields, so that they can be added."""
    references, definitions = msgspec.json.schema_components(EVENT_TYPES, ref_template="#/$defs/{name}")
    for event_type in EVENT_TYPES:
        definition = definitions[event_type.__name__]
        # A default only serves the code that builds the event: the field is always sent, unless it is unset.
        sent = [field.encode_name for field in msgspec.structs.fields(event_type) if field.default is not msgspec.UNSET]
        definition["required"] = ["kind", *sent]
        for field_schema in definition["properties"].values():
            field_schema.pop("default", None)
        properties = definition["properties"]
        properties["schema"] = {"const": SCHEMA_VERSION}
        properties["id"]["minLength"] = 1
        properties["time"] = {
            "description": properties["time"]["description"],
            "anyOf": [{"type": "string", "format": "date-time"}, {"type": "null"}],
        }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Surefoot event",
        "oneOf": list(references),
        "$defs": definitions,
    }


def schema_text() -> str:
    """The schema as it is published."""
    return json.dumps(event_schema(), indent=2) + "\n"


if __name__ == "__main__":
    print(schema_text(), end="")
