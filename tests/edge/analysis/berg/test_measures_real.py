import numpy as np

from benchmarks.berg_measures import cuts, people_of, recording_of, tally_chair, tally_turns
from edge.analysis.berg.rules import score_by_rules
from train.dataset import Dataset


def opened(shared, name):
    dataset = Dataset(shared / "data" / name)
    return dataset, people_of(dataset, held_out=False)


def test_rises_and_descents_are_found_with_little_rest_around_them(shared):
    for tally in tally_chair(*opened(shared, "hapt"), ("sit_to_stand", "stand_to_sit"), margin_s=0.5).values():
        assert tally.share_found >= 0.95
        assert tally.false <= 1
        assert np.abs(tally.errors_s).mean() < 0.7


def test_walking_is_neither_a_rise_nor_a_hold(shared):
    dataset, entries = opened(shared, "hapt")
    recordings = [recording_of(dataset, piece) for piece, _ in cuts(dataset, entries[:4], "walking", 0)]
    assert recordings
    assert {score_by_rules(item, recording).score for recording in recordings for item in (1, 4, 6, 12, 14)} == {None}


def test_turns_are_found_from_a_pocket(shared):
    dataset, entries = opened(shared, "tug-phone")
    tally = tally_turns(dataset, entries[:4])
    assert tally.share_found >= 0.95
    assert tally.false == 0
    assert np.abs(tally.errors_s).mean() < 0.7


def test_older_adults_slow_fast_and_failed_rises_differ(shared):
    dataset, entries = opened(shared, "sisfall")
    older = [entry for entry in entries if entry.group == "older"][:2]
    slow, fast, failed = (
        [score_by_rules(1, recording_of(dataset, piece)) for piece, _ in cuts(dataset, older, task, 0)]
        for task in ("D07", "D08", "D11")
    )
    slow_s, fast_s = (np.median([result.measures["rise_time_s"] for result in results]) for results in (slow, fast))
    assert slow_s > 1.2 * fast_s
    assert {result.score for result in slow} == {4}
    assert {result.score for result in failed} <= {1, None}
    assert np.mean([result.score == 1 for result in failed]) >= 0.8
