import contextlib
import sqlite3

import pytest

from edge.hub import berg_desk
from edge.hub.berg_store import FILE_NAME, BergStore
from edge.simulate.wearer import synthetic_wearer

ALL_FOURS = dict.fromkeys(range(1, 15), 4)


def stored(clinic, state, item):
    with BergStore(clinic.state_dir).transaction() as records:
        return records.recording(state.assessment, item).samples


def sql(clinic):
    return contextlib.closing(sqlite3.connect(clinic.state_dir / FILE_NAME, isolation_level=None))


def test_an_item_is_a_suggestion_until_it_is_confirmed_or_corrected(clinic):
    clinic.do("begin")
    clinic.record(11, 2)
    clinic.do("confirm", item=11)
    clinic.do("confirm", item=11, score=1, note="needed cues")
    clinic.do("finish")
    *items, whole = [event for event in clinic.events if event.kind == "berg"]
    assert [(event.state, event.score, event.validated, event.suggested_score) for event in items] == [
        ("suggested", 2, False, 2),
        ("confirmed", 2, True, 2),
        ("confirmed", 1, True, 2),
    ]
    assert items[0].measures and items[0].rests_on
    assert (whole.state, whole.validated, whole.items) == ("finished", False, items[-1:])
    assert (whole.total.score, whole.total.lowest, whole.total.highest, whole.total.band) == (None, 1, 53, None)
    clinic.check_events()


def test_an_unconfirmed_item_keeps_the_total_a_range(clinic):
    clinic.do("begin")
    for item in range(2, 15):
        clinic.do("confirm", item=item, score=4)
    clinic.record(1, 4)
    state = clinic.do("status")
    assert (state.total.score, state.total.unconfirmed, state.validated) == (None, [1], False)
    assert state.total.lowest == 52 + min(state.items[0].possible_scores)
    state = clinic.do("confirm", item=1, score=3)
    assert (state.total.score, state.total.band, state.validated) == (55, "low_risk", True)


@pytest.mark.parametrize(("standing", "expected"), [(4, (56, [3], [])), (2, (None, [], [3]))])
def test_standing_two_minutes_earns_item_3(clinic, standing, expected):
    total = clinic.assess({item: 4 for item in ALL_FOURS if item != 3} | {2: standing}).total
    assert (total.score, total.credited, total.missing) == expected


def test_the_change_is_from_the_same_persons_last_finished_assessment(clinic):
    assert clinic.assess(ALL_FOURS, person="Zoë A").total.change is None
    assert clinic.assess({1: 0}, person="B").total.change is None
    clinic.do("begin", person="Zoë A")
    clinic.do("abandon")
    clinic.restart()
    change = clinic.assess(ALL_FOURS | {14: 0}, person=" zoe\u0308  a").total.change
    assert (change.lowest, change.highest, change.detectable, change.verdict) == (-4, -4, 4, "declined")
    assert change.validated


def test_a_partial_assessment_does_not_hide_a_decline(clinic):
    clinic.assess(dict.fromkeys(ALL_FOURS, 0))
    clinic.assess(ALL_FOURS)
    clinic.assess({1: 4})
    change = clinic.assess(dict.fromkeys(ALL_FOURS, 2)).total.change
    assert (change.lowest, change.highest, change.verdict) == (-28, -28, "declined")


@pytest.mark.parametrize("ending", ["stop", "limit"])
def test_a_repeat_that_measures_nothing_keeps_the_confirmed_score_and_its_recording(clinic, ending):
    clinic.do("begin")
    first = clinic.record(1, 4)
    before = clinic.do("confirm", item=1)
    clinic.do("repeat", item=1)
    if ending == "stop":
        assert "confirmed score of 4 is kept" in clinic.ask("stop").message
    else:
        clinic.feed({"lower_back": synthetic_wearer(rate_hz=20, script=[("standing", 95)])})
    state = clinic.do("status")
    assert (state.recording_item, state.items, state.total) == (None, before.items, before.total)
    assert len(stored(clinic, state, 1)["lower_back"]) == len(first["lower_back"])
    clinic.check_events()


def test_a_change_from_an_unconfirmed_total_says_so(clinic):
    clinic.do("begin")
    clinic.record(1, 4)
    clinic.do("finish")
    change = clinic.assess(ALL_FOURS).total.change
    assert (change.verdict, change.validated) == ("uncertain", False)


def test_a_command_out_of_turn_changes_nothing(clinic):
    def refuse(*commands):
        before = clinic.do("status")
        for name, fields in commands:
            assert clinic.ask(name, **fields).error == "conflict", name
        assert clinic.do("status") == before

    one, two = {"item": 1}, {"item": 2}
    refuse(("start", one), ("stop", {}), ("finish", {}), ("abandon", {}))
    clinic.do("begin")
    refuse(("begin", {}), ("stop", {}), ("confirm", one), ("finish", {}), ("abandon", {"assessment": "other"}))
    clinic.do("start", **one)
    refuse(("start", one), ("repeat", two), ("skip", two), ("confirm", one | {"score": 4}), ("finish", {}))
    assert clinic.do("stop").items[0].state == "unmeasured"
    refuse(("start", one), ("confirm", one))
    clinic.do("abandon")
    refuse(("confirm", one | {"score": 4}))
    clinic.check_events()


def test_a_repeated_id_changes_nothing_even_if_it_was_refused_and_the_hub_restarted(clinic):
    assert not clinic.ask("abandon", id="early").ok
    clinic.do("begin")
    clinic.do("confirm", id="first", item=1, score=1)
    before = clinic.do("confirm", item=1, score=2)
    clinic.restart()
    for reply in (clinic.ask("abandon", id="early"), clinic.ask("confirm", id="first", item=1, score=1)):
        assert (reply.error, reply.berg) == ("duplicate", before)


def test_an_interrupted_repeat_leaves_the_earlier_result_and_a_whole_one_replaces_it(clinic):
    clinic.do("begin")
    first = clinic.record(1, 4)
    before = clinic.do("confirm", item=1)
    clinic.do("repeat", item=1)
    clinic.restart()
    state = clinic.events[-1]
    assert (state.interrupted_item, state.recording_item, state.items) == (1, None, before.items)
    assert len(stored(clinic, state, 1)["lower_back"]) == len(first["lower_back"])

    second = clinic.record(1, 2, "repeat")
    state = clinic.do("status")
    assert (state.interrupted_item, state.items[0].validated) == (None, False)
    assert stored(clinic, state, 1)["lower_back"].values == pytest.approx(second["lower_back"].values, abs=1e-5)
    assert not stored(clinic, clinic.do("finish"), 1)


@pytest.mark.parametrize("sensor", ["sending", "silent"])
def test_an_item_that_is_never_stopped_ends_at_its_limit(clinic, monkeypatch, sensor):
    clinic.do("begin")
    clinic.do("start", item=6)
    if sensor == "sending":
        clinic.feed({"lower_back": synthetic_wearer(rate_hz=20, script=[("standing", 95)])})
    else:
        later_s = berg_desk.time.monotonic() + 91
        monkeypatch.setattr(berg_desk.time, "monotonic", lambda: later_s)
    clinic.desk.step()
    assert ("limit of 90 s" if sensor == "sending" else "No sensor sent") in clinic.events[-1].doubts[-1]
    assert clinic.wearer.pipeline.capture is None
    assert clinic.do("status").recording_item is None


def test_a_failure_in_scoring_keeps_the_recording(clinic, monkeypatch):
    monkeypatch.setattr(berg_desk, "score_item", lambda *_: 1 / 0)
    clinic.do("begin")
    clinic.record(1, 4)
    state = clinic.do("confirm", item=1, score=4)
    assert "ZeroDivisionError" in state.items[0].doubts[0]
    assert stored(clinic, state, 1)


def test_a_stop_that_cannot_be_saved_is_refused_and_can_be_sent_again(clinic):
    clinic.do("begin")
    clinic.do("start", item=6)
    clinic.feed({"lower_back": synthetic_wearer(rate_hz=20, script=[("standing", 12)])})
    with sql(clinic) as other:
        other.execute("BEGIN IMMEDIATE")
        assert clinic.ask("stop", id="stop").error == "storage"
    assert FILE_NAME in clinic.desk.problems()["assessments"]
    assert not [event for event in clinic.events if event.kind == "berg"]
    assert clinic.do("stop", id="stop").items[0].score is not None
    assert not clinic.desk.problems()


@pytest.mark.parametrize("damage", ["header", "pages", "row"])
def test_a_damaged_store_is_kept_and_reported_and_a_new_one_is_begun(clinic, damage):
    clinic.assess({1: 4})
    file = clinic.state_dir / FILE_NAME
    if damage == "row":
        with sql(clinic) as other:
            other.execute("UPDATE assessments SET event = '{'")
    else:
        file.write_bytes(file.read_bytes()[: 0 if damage == "header" else 4096].ljust(file.stat().st_size, b"x"))
    damaged = file.read_bytes()
    assert clinic.ask("begin").error == "storage"
    clinic.restart()
    assert (clinic.state_dir / "berg-damaged-1.sqlite").read_bytes() == damaged
    assert "berg-damaged-1.sqlite" in clinic.ask("begin").message
    assert clinic.do("status").state == "open"
    assert "berg-damaged-1.sqlite" in clinic.desk.problems()["assessments"]


def test_a_store_that_cannot_be_opened_is_reported_until_it_can(clinic):
    (file := clinic.state_dir / FILE_NAME).unlink()
    file.mkdir()
    clinic.restart()
    assert "cannot be used" in clinic.desk.problems()["assessments"]
    assert clinic.ask("begin").error == "storage"
    file.rmdir()
    clinic.do("begin")
    assert not clinic.desk.problems()


def test_a_store_of_a_later_release_is_left_alone(clinic):
    with sql(clinic) as other:
        other.execute("PRAGMA user_version = 2")
    before = (clinic.state_dir / FILE_NAME).read_bytes()
    clinic.restart()
    assert "format 2" in clinic.desk.problems()["assessments"]
    assert clinic.ask("begin").error == "storage"
    assert (clinic.state_dir / FILE_NAME).read_bytes() == before
