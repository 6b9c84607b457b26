"""Berg assessments by command, on the real hub with Mosquitto. The people are simulated."""

import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

from device_tests.hub_process import START_TIMEOUT_S, SUREFOOT
from device_tests.streams import send
from device_tests.waiting import PATIENCE_S, wait_until
from edge.commands import COMMAND_TYPES
from edge.messaging.broker import Broker
from edge.messaging.client import HubClient
from edge.samples import Samples
from edge.simulate.body.perform import perform

QUANTIZE = [sys.executable, "-c", "import sys, quantize.cli; sys.exit(quantize.cli.main())"]
RATE_HZ = 50
# As acted, and as this clinic scores it. The rules suggest 2 for the slow turn, so a 1 can only come from the model.
SCORING = ((4, 4), (2, 1))


@pytest.fixture
def room(line, broker_url, carer, hub_name, start_hub, tmp_path):
    """One sensor on the lower back, a hub that keeps its state folder, and a therapist's client."""
    client, state_dir = HubClient(Broker.parse(broker_url), patience_s=PATIENCE_S), tmp_path / "state"
    room = SimpleNamespace(state_dir=state_dir, sent=0)

    def start(*flags):
        flags = [*line.flags, "--placement", "lower_back", "--broker", broker_url, "--state-dir", state_dir, *flags]
        room.hub = start_hub(*flags).wait_until_ready()
        carer.wait_for_status("online")

    def do(name, **fields):
        reply = client.ask(hub_name, "wearer", COMMAND_TYPES[f"berg_{name}"], **fields)
        assert reply.ok, reply.message
        return reply.berg

    def act(item, score, person):
        samples = perform(item, score, person=person, rate_hz=RATE_HZ, placements=["lower_back"]).samples["lower_back"]
        send(Samples(samples.values, samples.time_s + room.sent / RATE_HZ), line.port)
        room.sent += len(samples)

    def record(item, score, person):
        do("start", item=item)
        act(item, score, person)
        return next(result for result in do("stop").items if result.item == item)

    room.start, room.do, room.act, room.record = start, do, act, record
    return room


def run(*command, typed=""):
    return subprocess.run(list(map(str, command)), input=typed, capture_output=True, text=True, timeout=START_TIMEOUT_S)


def test_confirmed_items_train_a_model_that_then_scores_on_the_hub(room, tmp_path):
    room.start()
    for person in range(3):
        for acted, given in SCORING:
            room.do("begin", person=f"person {person}")
            assert room.record(11, acted, person).suggested_by == "rules"
            room.do("confirm", item=11, score=given)
            room.do("finish")
    exported = run(*SUREFOOT, "berg-export", "--state-dir", room.state_dir, "-o", tmp_path / "data")
    assert "Wrote 6 " in exported.stdout, exported
    room.hub.stop()
    quickly = ["--folds", 0, "--epochs", 15, "--per-score", 20]
    trained = run(*QUANTIZE, "--berg", tmp_path / "data", "-o", tmp_path / "clinic", *quickly)
    assert trained.returncode == 0, trained

    room.start("--model", tmp_path / "clinic")
    for acted, given in SCORING:
        room.do("begin", person="someone new")
        result = room.record(11, acted, person=3)
        assert (result.ensemble.model, result.ensemble.simulated) == ("clinic-item-11", False)
        assert (result.ensemble.score, result.validated) == (given, False), result
        room.do("abandon")
    # This clinic has never given a 0 or a 2, so its model may not rule them out.
    assert (result.suggested_by, result.score) == ("rules", 2)
    assert any("trained on no score of 0 or 2" in doubt for doubt in result.doubts)
    room.hub.stop()


def test_a_killed_hub_reports_the_interrupted_item_and_the_guide_finishes(room, carer, broker_url, hub_name, tmp_path):
    guide = [*SUREFOOT, "berg", "--broker", broker_url, "--hub", hub_name, "-o", tmp_path / "reports"]
    room.start()
    room.do("begin", person="P 7")
    room.record(1, 4, person=0)
    carer.publish("wearer/command", confirm := '{"id": "c", "command": "berg_confirm", "item": 1, "score": 2}')
    carer.wait_for_reply("c")
    room.do("confirm", item=1, score=3)
    before = room.do("start", item=4)
    room.act(4, 4, person=0)
    room.hub.kill()
    carer.wait_for_status("offline")
    unanswered = run(*guide, "--wearer", "wearer", "--timeout", 1)
    assert (unanswered.returncode, "did not answer" in unanswered.stderr) == (1, True)

    room.start()
    carer.publish("wearer/command", confirm)
    carer.wait_for_reply("c", error="duplicate")
    state = room.do("status")
    assert (state.state, state.interrupted_item, state.recording_item, state.items) == ("open", 4, None, before.items)
    resumed = run(*guide, "--timeout", PATIENCE_S, typed="\ns\nf\ny\n\n")
    assert "interrupted" in resumed.stdout, resumed
    assert "Total: 3 to 55 out of 56" in next((tmp_path / "reports").glob("*.html")).read_text()
    room.hub.stop()


def test_bad_commands_are_answered_and_change_nothing(room, carer):
    def command(name, command_id, **fields):
        return json.dumps({"id": command_id, "command": name, **fields})

    carer.publish("wearer/command", command("berg_begin", "stale"), retain=True)
    room.start()
    carer.wait_for_reply("stale", error="retained")
    assert room.do("status") is None
    before = room.do("begin")

    carer.publish("wearer/command", command("berg_abandon", "kept"), retain=True)
    carer.wait_for_reply("kept", error="retained")
    carer.publish("wearer/command", b"", retain=True)
    carer.publish("wearer/command", command("berg_confirm", "five", item=1, score=5))
    carer.publish("wearer/command", command("berg_abandon", "padded") + " " * 1_000_000)
    carer.publish("wearer/command", b"\xff\x00{")
    carer.publish("nobody/command", command("berg_abandon", "astray"))
    carer.publish("wearer/command", command("berg_stop", "early"))
    wait_until(lambda: len([reply for reply in carer.replies() if not reply["ok"]]) >= 6, carer.replies)
    assert room.do("status") == before
    refusals = [reply["error"] for reply in carer.replies() if not reply["ok"] and reply["error"] != "duplicate"]
    assert refusals == ["retained", "retained", "invalid", "too_large", "invalid", "conflict"]
    room.hub.stop()
