"""The broker or a sensor goes away and comes back. These need a Mosquitto or a port that the test controls."""

from concurrent.futures import ThreadPoolExecutor

from device_tests.streams import analyze, assert_same_results, send
from device_tests.waiting import wait_until
from edge.simulate.port import VirtualPort


def test_a_late_broker_is_named_and_gets_every_event(person, line, mosquitto, subscribe, start_hub, hub_name, tmp_path):
    samples = person.between(0, 60)
    carer = subscribe(mosquitto.start().url, hub_name, lasting=True)
    mosquitto.stop()
    hub = start_hub(*line.flags, "--broker", mosquitto.url).wait_until_ready()
    send(samples, line.port)
    hub.wait_for_log(f"Cannot reach the broker {mosquitto.url}: connection refused")

    mosquitto.start()
    hub.wait_for_log("broker: working again")
    carer.wait_for_status("online")
    hub.stop()
    carer.wait_for_status("offline")
    assert_same_results(carer.events(), analyze(samples, tmp_path))
    assert hub.log().count("Cannot reach the broker") == 1


def test_a_broker_restart_loses_nothing(person, line, mosquitto, subscribe, start_hub, hub_name, tmp_path):
    samples = person.between(0, 60)
    expected = analyze(samples, tmp_path)
    carer = subscribe(mosquitto.start().url, hub_name, lasting=True)
    hub = start_hub(*line.flags, "--broker", mosquitto.url).wait_until_ready()
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(send, samples, line.port, speed=15)
        wait_until(carer.events)
        mosquitto.stop()
        sending.result()
    assert len(carer.events()) < len(expected)
    mosquitto.start()
    wait_until(lambda: carer.statuses().count("online") >= 2, carer.statuses)
    hub.stop()
    carer.wait_for_status("offline")
    assert_same_results(carer.events(), expected)


def test_events_that_never_reached_the_broker_are_counted_at_exit(person, line, mosquitto, start_hub, tmp_path):
    samples = person.between(0, 20)
    hub = start_hub(*line.flags, "--broker", mosquitto.url).wait_until_ready()
    send(samples, line.port)
    hub.stop()
    assert f"{len(analyze(samples, tmp_path))} still waiting" in hub.log()


def test_an_unplugged_sensor_resumes_and_stops_no_other(person, broker_url, carer, start_hub, tmp_path):
    config = tmp_path / "hub.toml"
    config.write_text(
        '[[wearers]]\nname = "loose"\nsensors = [{port = "loose"}]\n'
        '[[wearers]]\nname = "steady"\nsensors = [{port = "steady"}]\n'
    )
    with VirtualPort(tmp_path / "steady") as steady:
        with VirtualPort(tmp_path / "loose") as loose:
            hub = start_hub("--config", config, "--broker", broker_url).wait_until_ready()
            send(person.between(0, 20), loose)
        carer.wait_for_health(lambda health: health["sensors"][0]["state"] == "missing")
        send(person.between(0, 20), steady)
        wait_until(lambda: carer.events("steady"))
        before = carer.events("loose")

        with VirtualPort(tmp_path / "loose") as loose:
            send(person.between(0, 20), loose)  # Its clock starts again from zero.
            hub.wait_for_log("loose/waist: working again")
            hub.stop()
    carer.wait_for_status("offline")

    after = carer.events("loose")[len(before) :]
    assert len(after) >= len(before) - 2 > 10
    assert after[0]["start_s"] >= before[-1]["end_s"]
