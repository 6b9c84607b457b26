"""A real walk goes down a serial line, and its strides arrive at a subscriber."""

import jsonschema
import numpy as np

from device_tests.streams import analyze, assert_same_results, send
from device_tests.test_results import SCHEMA
from edge.samples import Samples


def test_a_subscriber_gets_the_walks_strides_and_its_summary(shared, line, broker_url, carer, start_hub, tmp_path):
    trial = np.load(shared / "data/lowback-imu-voisard/trials/voisard-15-1.npz")
    samples = Samples(
        np.hstack([trial["acc"], trial["gyr"]]).astype(float).round(5), np.arange(len(trial["acc"])) / 100
    )
    hub = start_hub(*line.flags, "--placement", "lower_back", "--curves", "--broker", broker_url).wait_until_ready()
    send(samples, line.port)
    carer.wait_for_health(lambda health: health["sensors"][0]["samples"] >= len(samples))
    hub.stop()
    carer.wait_for_status("offline")

    events = carer.events()
    validator = jsonschema.Draft202012Validator(SCHEMA)
    for event in events:
        validator.validate(event)
    strides = [event for event in events if event["kind"] == "stride"]
    assert {len(stride.pop("curves")["ia_frontal_deg"]) for stride in strides} == {101}
    assert_same_results(events, analyze(samples, tmp_path))
    assert any(message.topic.endswith("/stride") for message in carer.messages)

    found = {(stride[end], stride["side"]) for stride in strides for end in ("start_s", "end_s")}
    strikes = trial["event_type"] == 0
    hits = [
        any(abs(found_s - true_s) < 0.08 and side == ("left", "right")[true_side] for found_s, side in found)
        for true_s, true_side in zip(trial["event_time"][strikes], trial["event_side"][strikes], strict=True)
    ]
    assert np.mean(hits) > 0.85
    (bout,) = (event for event in events if event["kind"] == "gait")
    true_cadence = 60 / np.median(np.diff(np.sort(trial["event_time"][strikes])))
    assert abs(bout["cadence_steps_min"] - true_cadence) < 4
    assert 15 < bout["trusted_strides"] < bout["strides"] == len(strides)
