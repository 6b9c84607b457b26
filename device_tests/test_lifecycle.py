"""Starting, stopping and being killed."""

import signal

import pytest

from device_tests.streams import analyze, assert_same_results, send
from device_tests.waiting import wait_until

SIGNALS = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])


def retained_status(subscribe, broker_url, hub_name):
    late = subscribe(broker_url, hub_name)
    message = wait_until(lambda: late.on("status"))[0]
    assert message.retain
    return message.payload.decode()


@SIGNALS
def test_a_signal_delivers_the_last_events_and_then_offline(
    number, person, line, broker_url, carer, start_hub, subscribe, hub_name, tmp_path
):
    samples = person.between(0, 20)
    hub = start_hub(*line.flags, "--broker", broker_url).wait_until_ready()
    carer.wait_for_status("online")
    send(samples, line.port)
    hub.stop(number)
    carer.wait_for_status("offline")

    assert carer.messages[-1].payload == b"offline"
    assert_same_results(carer.events(), analyze(samples, tmp_path))
    assert retained_status(subscribe, broker_url, hub_name) == "offline"


@SIGNALS
def test_a_signal_during_start_up_stops_cleanly(number, line, broker_url, carer, start_hub, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # An empty cache makes the start long.
    hub = start_hub(*line.flags, "--broker", broker_url).wait_for_log("Connected to the broker")
    hub.stop(number)

    carer.wait_for_status("offline")
    assert carer.statuses() == ["offline"]


def test_a_killed_hub_leaves_its_will_and_frees_its_state_folder(
    line, broker_url, carer, start_hub, subscribe, hub_name, tmp_path
):
    flags = [*line.flags, "--broker", broker_url, "--state-dir", tmp_path]
    hub = start_hub(*flags).wait_until_ready()
    carer.wait_for_status("online")
    second = start_hub(*flags).wait_for_log("Another hub is running")
    assert second.process.wait(60) == 1
    assert retained_status(subscribe, broker_url, hub_name) == "online"

    hub.kill()
    carer.wait_for_status("offline")
    assert retained_status(subscribe, broker_url, hub_name) == "offline"

    hub = start_hub(*flags).wait_until_ready()
    carer.wait_for_status("online")
    hub.stop()
