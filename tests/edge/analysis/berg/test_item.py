import numpy as np
import pytest

from edge.analysis.berg import item
from edge.analysis.berg.ensemble.scorer import EnsembleResult
from edge.analysis.berg.item_capture import ItemCapture
from edge.analysis.berg.rules import RuleResult
from edge.dsp.axes import GivenAxes
from edge.dsp.timeline import Timed


def captured(seconds=5.0, rate_hz=50, axes=None):
    capture, time_s = ItemCapture(1, axes or {}), 100 + np.arange(int(seconds * rate_hz)) / rate_hz
    for part in np.array_split(time_s, 7):
        capture.push("waist", Timed(part, np.tile([0, 9.81, 0, 0, 0, 0], (len(part), 1))))
    return capture


@pytest.mark.parametrize(
    ("rules", "model", "simulated", "expected"),
    [
        (RuleResult(4, (3, 4)), 3, True, (4, "rules")),
        (RuleResult(4, (3, 4)), 3, False, (3, "ensemble")),
        (RuleResult(4, (3, 4)), 1, False, (4, "rules")),
        (RuleResult(None, (0, 1, 2, 3, 4)), 3, False, (None, None)),
    ],
)
def test_only_a_real_model_chooses_and_only_among_the_possible_scores(monkeypatch, rules, model, simulated, expected):
    opinion = EnsembleResult(model, tuple(np.eye(5)[model].tolist()), "clinic", simulated)
    monkeypatch.setattr(item, "score_by_rules", lambda *_: rules)
    monkeypatch.setattr(item.scorer, "score_by_ensemble", lambda *_: opinion)
    event = item.score_item(captured(), {})
    assert (event.score, event.suggested_by) == expected
    assert (event.validated, event.ensemble.score, event.ensemble.simulated) == (False, model, simulated)
    assert event.possible_scores == list(rules.possible_scores)


def test_sensors_that_stop_early_make_any_score_possible(monkeypatch):
    monkeypatch.setattr(item, "score_by_rules", lambda *_: RuleResult(0, (0,)))
    assert item.score_item(captured(), {}, lasted_s=6).possible_scores == [0]
    event = item.score_item(captured(), {}, lasted_s=30)
    assert event.possible_scores == [0, 1, 2, 3, 4]
    assert "only 5 s" in event.doubts[0]


@pytest.mark.parametrize(("seconds", "rate_hz", "kept"), [(200, 50, 90 * 50 + 1), (2, 100_000, 99_000)])
def test_a_capture_ends_at_its_limit_even_if_the_clock_crawls(seconds, rate_hz, kept):
    capture = captured(seconds, rate_hz)
    assert capture.is_full
    assert len(capture.recording().samples["waist"]) == kept


def test_a_recording_starts_at_0_and_knows_only_given_axes():
    assert captured(axes={"waist": GivenAxes()}).recording().mountings == {}
    recording = captured(axes={"waist": GivenAxes.parse("+y", "-z")}).recording()
    assert recording.samples["waist"].time_s[0] == 0
    assert recording.mountings["waist"].forward.tolist() == [0, 0, -1]


@pytest.mark.parametrize(
    ("untrained", "simulated", "expected"),
    [((4,), False, (4, "rules", 1)), ((0, 1), False, (3, "ensemble", 0)), ((4,), True, (4, "rules", 0))],
)
def test_a_model_that_never_saw_a_possible_score_does_not_choose(monkeypatch, untrained, simulated, expected):
    opinion = EnsembleResult(3, (0, 0, 0, 1, 0), "clinic", simulated, untrained)
    monkeypatch.setattr(item, "score_by_rules", lambda *_: RuleResult(4, (3, 4)))
    monkeypatch.setattr(item.scorer, "score_by_ensemble", lambda *_: opinion)
    event = item.score_item(captured(), {})
    assert (event.score, event.suggested_by, sum("no score of 4" in doubt for doubt in event.doubts)) == expected
