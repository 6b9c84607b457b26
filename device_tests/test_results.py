"""A real person's recording goes down a serial line, and their activity arrives at a subscriber."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import jsonschema
import pytest

from device_tests.streams import analyze, assert_same_results, send, training_person
from device_tests.waiting import wait_until
from edge.simulate.port import VirtualPort
from edge.units import Units

SCHEMA = json.loads((Path(__file__).parent.parent / "docs" / "events.schema.json").read_text())
ACTIVITIES = {"walking", "upstairs", "downstairs", "sitting", "standing", "lying"}


def labels_beside_truth(events, person):
    """Pairs for the seconds that lie well inside a labelled activity."""
    return [
        (event["label"], label)
        for label, start_s, end_s in person.spans
        for event in events
        if label in ACTIVITIES and event["kind"] == "activity" and start_s + 2 <= event["start_s"] <= end_s - 3
    ]


@pytest.mark.parametrize("protocol", ["text", "witmotion"])
def test_the_right_activities_arrive_and_equal_analyze(protocol, person, line, broker_url, carer, start_hub, tmp_path):
    hub = start_hub(*line.flags, "--protocol", protocol, "--broker", broker_url).wait_until_ready()
    send(person.samples, line.port, protocol)
    carer.wait_for_health(lambda health: health["sensors"][0]["samples"] >= len(person.samples))
    hub.stop()
    carer.wait_for_status("offline")

    events = carer.events()
    assert_same_results(events, analyze(person.samples, tmp_path, protocol))
    validator = jsonschema.Draft202012Validator(SCHEMA)
    for event in events:
        validator.validate(event)
    assert {message.qos for message in carer.messages} == {1}
    assert carer.statuses() == ["online", "offline"]
    pairs = labels_beside_truth(events, person)
    assert {found for found, true in pairs if found == true} == ACTIVITIES
    assert sum(found == true for found, true in pairs) > 0.8 * len(pairs)


def test_six_bare_numbers_in_g_are_printed_as_json_lines_without_a_broker(person, line, start_hub, tmp_path):
    samples = person.between(0, 30)
    hub = start_hub(*line.flags, "--units", "g,deg/s", "--rate", 50).wait_until_ready()
    send(samples, line.port, units=Units.parse("g,deg/s"), with_time=False)
    hub.stop()

    # With no clock in the stream a pause of this computer counts as a gap, so times may differ from the file's.
    labels = [event["label"] for event in hub.printed_events() if event["kind"] == "activity"]
    expected = [event["label"] for event in analyze(samples, tmp_path) if event["kind"] == "activity"]
    assert len(labels) > len(expected) / 2
    assert max(labels, key=labels.count) == max(expected, key=expected.count) != "unknown"


def test_events_carry_the_utc_time_of_their_start(person, line, broker_url, carer, start_hub, monkeypatch):
    monkeypatch.setenv("TZ", "JST-9")
    hub = start_hub(*line.flags, "--broker", broker_url).wait_until_ready()
    began = datetime.now(UTC)
    send(person.between(0, 5), line.port, speed=1)
    late = datetime.now(UTC) - began - timedelta(seconds=5)
    wait_until(carer.events)
    hub.stop()

    for event in carer.events():
        assert event["time"].endswith("Z")
        error = datetime.fromisoformat(event["time"]) - began - timedelta(seconds=event["start_s"])
        assert -timedelta(seconds=0.5) < error < late + timedelta(seconds=1)


def test_two_wearers_each_get_their_own_results(shared, broker_url, carer, start_hub, tmp_path):
    protocols = {"first": "text", "second": "witmotion"}
    streams = {name: training_person(shared, number).between(40, 160) for number, name in enumerate(protocols)}
    config = tmp_path / "hub.toml"
    config.write_text(
        "".join(
            f'[[wearers]]\nname = "{name}"\n[[wearers.sensors]]\nport = "{name}.port"\nprotocol = "{protocol}"\n'
            for name, protocol in protocols.items()
        )
    )
    with VirtualPort(tmp_path / "first.port") as first, VirtualPort(tmp_path / "second.port") as second:
        hub = start_hub("--config", config, "--broker", broker_url).wait_until_ready()
        with ThreadPoolExecutor() as pool:
            list(pool.map(send, streams.values(), (first, second), protocols.values()))
        hub.stop()
    carer.wait_for_status("offline")

    for name, protocol in protocols.items():
        assert {event["wearer"] for event in carer.events(name)} == {name}
        assert_same_results(carer.events(name), analyze(streams[name], tmp_path, protocol))
    assert not {event["id"] for event in carer.events("first")} & {event["id"] for event in carer.events("second")}
