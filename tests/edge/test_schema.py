import json
from datetime import UTC, datetime
from pathlib import Path

import jsonschema
import pytest

from edge.events import Activity, to_json
from edge.schema import event_schema, schema_text

VALIDATOR = jsonschema.Draft202012Validator(event_schema())


def activity(**fields):
    event = Activity(id="a-1", start_s=1, end_s=2, label="lying", confidence=0.9, doubts=[], model="m", **fields)
    return json.loads(to_json(event))


def test_the_published_schema_is_up_to_date():
    published = Path(__file__).parents[2] / "docs" / "events.schema.json"
    assert published.read_text() == schema_text(), "Run `make schema`."
    VALIDATOR.check_schema(event_schema())


def test_live_and_analysed_events_are_valid_also_with_further_fields():
    VALIDATOR.validate(activity(time=datetime.now(UTC)))
    VALIDATOR.validate(activity(source="walk.csv") | {"added_later": 1})


@pytest.mark.parametrize("name", ["schema", "id", "kind", "hub", "wearer", "time", "start_s", "end_s", "label"])
def test_a_common_field_cannot_be_left_out(name):
    assert not VALIDATOR.is_valid({key: value for key, value in activity().items() if key != name})


@pytest.mark.parametrize("change", [{"confidence": 1.2}, {"kind": "other"}, {"id": ""}, {"schema": 0}, {"time": 5}])
def test_a_wrong_value_is_invalid(change):
    assert not VALIDATOR.is_valid(activity() | change)
