import logging
import shutil
import signal
import subprocess

import pytest

from device_tests.waiting import wait_until
from edge.cli.demo_broker import LOOPBACK, embedded_broker
from edge.events import Activity
from edge.messaging.broker import Broker
from edge.messaging.connection import Connection
from edge.messaging.outbox import MemoryOutbox
from edge.messaging.publisher import Publisher
from edge.messaging.sink import OutboxHealth


@pytest.fixture
def publish(caplog):
    caplog.set_level(logging.INFO, "edge")
    publishers = []

    def start(url, *, capacity=5000, ready=True, **credentials):
        broker = Broker.parse(url, **credentials)
        publishers.append(publisher := Publisher(broker, hub="h", outbox=MemoryOutbox(capacity), retry_refused_s=0.2))
        publisher.start()
        if ready:
            publisher.announce_ready()
        return publisher

    yield start
    for publisher in publishers:
        publisher.close()


def send(publisher, count, wearer="wearer"):
    ids = [f"{wearer}-{number}" for number in range(count)]
    fields = {"start_s": 0, "end_s": 1, "label": "lying", "confidence": 1, "doubts": [], "model": "m"}
    for event_id in ids:
        publisher.send(Activity(id=event_id, hub="h", wearer=wearer, **fields))
    return ids


def assert_arrive(subscriber, ids, wearer="wearer"):
    wait_until(lambda: len(subscriber.events(wearer)) >= len(ids))
    assert [event["id"] for event in subscriber.events(wearer)] == ids


def wait_for_problem(publisher, text):
    wait_until(lambda: text in " ".join(publisher.problems().values()), publisher.problems)


def run_tool(*command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"needs {command[0]}")
    subprocess.run(command, check=True, capture_output=True)


def test_a_backlog_arrives_once_and_in_order_after_online(mosquitto, subscribe, publish, caplog):
    subscriber = subscribe(mosquitto.start().url, "h")
    publisher = publish(mosquitto.url, ready=False)
    ids = send(publisher, 300)
    wait_until(lambda: "with MQTT 5" in caplog.text)
    assert not subscriber.messages

    publisher.announce_ready()
    assert_arrive(subscriber, ids)
    publisher.close()
    subscriber.wait_for_status("offline")
    assert subscriber.messages[0].payload == b"online"
    assert len(subscriber.messages) == 302
    assert publisher.health() == OutboxHealth()


def test_a_broker_without_mqtt_5_gets_3_1_1(subscribe, publish, caplog):
    with embedded_broker() as port:
        subscriber = subscribe(f"mqtt://{LOOPBACK}:{port}", "h")
        publisher = publish(f"mqtt://{LOOPBACK}:{port}")
        assert_arrive(subscriber, send(publisher, 3))
        assert publisher.problems() == {}
        publisher.close()
        subscriber.close()
    assert "with MQTT 3.1.1" in caplog.text


def test_a_long_outage_keeps_the_newest_events_and_counts_the_rest(mosquitto, subscribe, publish):
    subscriber = subscribe(mosquitto.start().url, "h", lasting=True)
    mosquitto.stop()
    publisher = publish(mosquitto.url, capacity=5)
    ids = send(publisher, 8)
    wait_for_problem(publisher, "connection refused")
    assert publisher.health() == OutboxHealth(waiting=5, dropped=3)

    mosquitto.start()
    assert_arrive(subscriber, ids[3:])
    assert publisher.problems() == {}


def test_events_sent_to_a_broker_that_dies_unanswering_are_sent_again(mosquitto, subscribe, publish):
    subscriber = subscribe(mosquitto.start().url, "h", lasting=True)
    mosquitto.stop()  # Saves the subscription.
    publisher = publish(mosquitto.start().url)
    subscriber.wait_for_status("online")
    mosquitto.process.send_signal(signal.SIGSTOP)
    try:
        ids = send(publisher, 5)
        wait_until(lambda: sum(message is not None for _, message in publisher._in_flight.copy().values()) == 5)
        assert publisher.health().waiting == 5
    finally:
        mosquitto.process.kill()
        mosquitto.stop()

    mosquitto.start()
    assert_arrive(subscriber, ids)
    assert subscriber.statuses().count("online") >= 2


def test_a_refused_topic_is_reported_and_kept_and_holds_up_no_other(mosquitto, subscribe, publish):
    (acl := mosquitto.folder / "acl").write_text("topic read #\ntopic surefoot/h/status\ntopic surefoot/h/wearer/#\n")
    subscriber = subscribe(mosquitto.start(f"acl_file {acl}").url, "h")
    publisher = publish(mosquitto.url)
    denied = send(publisher, 40, "denied")
    assert_arrive(subscriber, send(publisher, 3))
    wait_until(lambda: publisher.health().waiting == 40)
    assert "Not authorized" in publisher.problems()["surefoot/h/denied/activity"]
    assert publisher.health().refused > 0

    acl.write_text("topic #\n")
    mosquitto.process.send_signal(signal.SIGHUP)
    wait_until(lambda: {event["id"] for event in subscriber.events("denied")} == set(denied))
    wait_until(lambda: not publisher.problems() and not publisher.health().waiting)


def test_a_wrong_password_is_reported_and_no_credential_is_shown(mosquitto, subscribe, publish, caplog, tmp_path):
    run_tool("mosquitto_passwd", "-c", "-b", mosquitto.folder / "users", "someone", "secret-right")
    mosquitto.start(f"password_file {mosquitto.folder / 'users'}", anonymous=False)
    for word in ("right", "wrong"):
        (tmp_path / word).write_text(f"secret-{word}\n")
    refused = publish(mosquitto.url, user="someone", password_file=tmp_path / "wrong")
    wait_for_problem(refused, "Check the user")
    refused.close()

    login = {"user": "someone", "password_file": tmp_path / "right"}
    assert_arrive(subscribe(mosquitto.url, "h", **login), send(publish(mosquitto.url, **login), 1))
    shown = caplog.text + str(refused.problems())
    assert "someone" not in shown
    assert "secret" not in shown


def test_tls_works_only_with_a_trusted_certificate_for_that_host(mosquitto, subscribe, publish):
    key, certificate = mosquitto.folder / "key.pem", mosquitto.folder / "certificate.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    run_tool("openssl", *request.split(), f"subjectAltName=IP:{LOOPBACK}", "-keyout", key, "-out", certificate)
    mosquitto.start(f"certfile {certificate}", f"keyfile {key}")
    url = mosquitto.url.replace("mqtt", "mqtts")

    wait_for_problem(publish(url), "not trusted")
    wait_for_problem(publish(url.replace(LOOPBACK, "localhost"), ca_file=certificate), "Hostname mismatch")
    wait_for_problem(publish(mosquitto.url), "whether it needs mqtts://")
    assert_arrive(subscribe(url, "h", ca_file=certificate), send(publish(url, ca_file=certificate), 2))


def test_an_exception_in_a_callback_does_not_end_publishing(mosquitto, subscribe, publish, monkeypatch):
    def fail(*_):
        raise RuntimeError("on purpose")

    subscriber = subscribe(mosquitto.start().url, "h")
    with monkeypatch.context() as patch:
        patch.setattr(Connection, "_on_publish", fail)
        publisher = publish(mosquitto.url)
        wait_for_problem(publisher, "on purpose")
    assert_arrive(subscriber, send(publisher, 3))
    wait_until(lambda: publisher.health().waiting == 0)
