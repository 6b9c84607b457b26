from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.analysis.berg.recording import ItemRecording
from edge.analysis.berg.rules import score_by_rules
from edge.analysis.berg.scale import ITEMS, SCORES
from edge.dsp.axes import Basis, Mounting
from edge.errors import InputError
from edge.samples import Samples
from edge.simulate.body.perform import perform

TRUNK = ("lower_back",)
ANKLES = (*TRUNK, "left_ankle", "right_ankle")
THIGHS = (*TRUNK, "left_thigh", "right_thigh")
RATE_HZ = 50


@cache
def acted(item, level, placements=TRUNK):
    return perform(item, level, person=0, rate_hz=RATE_HZ, placements=placements)


def scored(item, level, placements=TRUNK):
    return score_by_rules(item, ItemRecording(acted(item, level, placements).samples))


def score_values(item, values, time_s=None):
    time_s = np.arange(len(values)) / RATE_HZ if time_s is None else time_s
    return score_by_rules(item, ItemRecording({"waist": Samples(values, time_s)}))


def turning(*phases):
    """An upright, slightly swaying sensor through (seconds, degrees to the left) phases."""
    yaw = np.concatenate([np.full(round(s * RATE_HZ), np.radians(degrees) / s) for s, degrees in phases])
    values = np.random.default_rng(0).normal(0, 0.01, (len(yaw), 6))
    values[:, 1] += 9.81
    values[:, 4] += yaw
    return values


def leaning(times_s, degrees):
    """A sensor that tilts evenly from each of these angles to the next."""
    values = turning((times_s[-1], 0))
    tilt = np.radians(np.interp(np.arange(len(values)) / RATE_HZ, times_s, degrees))
    values[:, :2] += 9.81 * np.column_stack([np.sin(tilt), np.cos(tilt) - 1])
    values[:, 5] += np.gradient(tilt) * RATE_HZ
    return values


def circles(left_s, right_s):
    return turning((1, 0), (left_s, 360), (1.5, 0), (right_s, -360), (1, 0))


@pytest.mark.parametrize("item", ITEMS)
@pytest.mark.parametrize("placements", [TRUNK, (*ANKLES, "head")], ids=["trunk", "more"])
def test_the_acted_level_is_among_the_possible_scores(item, placements):
    for level in (1, 2, 4):
        result = scored(item, level, placements if item in (10, 12, 14) else TRUNK)
        assert level in result.possible_scores
        assert result.score == max(result.possible_scores)
        assert result.measures
        assert result.rests_on


@pytest.mark.parametrize(
    ("item", "level", "placements", "possible"),
    [
        (1, 4, TRUNK, (0, 1, 3, 4)),
        (1, 2, TRUNK, (0, 1, 2)),
        (2, 4, TRUNK, (3, 4)),
        (2, 2, TRUNK, (1, 2)),
        (10, 4, (*TRUNK, "head"), (0, 1, 3, 4)),
        (11, 4, TRUNK, (4,)),
        (12, 4, ANKLES, (4,)),
        (12, 4, THIGHS, (4,)),
        (12, 2, ANKLES, (0, 1, 2)),
        (14, 3, ANKLES, (3,)),
        (14, 1, ANKLES, (0, 1)),
    ],
)
def test_measures_rule_levels_out(item, level, placements, possible):
    assert scored(item, level, placements).possible_scores == possible


@pytest.mark.parametrize(
    ("item", "level", "placements", "measure", "truth", "error"),
    [
        (1, 4, TRUNK, "rise_time_s", "rise_s", 0.5),
        (1, 2, TRUNK, "attempts", "attempts", 0),
        (4, 4, TRUNK, "descent_time_s", "descent_s", 0.6),
        (2, 2, TRUNK, "steady_time_s", "hold_s", 1.5),
        (11, 2, TRUNK, "left_turn_time_s", "left_turn_s", 0.5),
        (12, 4, TRUNK, "steps", "steps", 1),
        (12, 2, THIGHS, "steps", "steps", 0),
        (14, 4, ANKLES, "one_leg_time_s", "hold_s", 0.7),
        (14, 4, TRUNK, "one_leg_time_s", "hold_s", 2),
    ],
)
def test_measures_match_what_was_acted(item, level, placements, measure, truth, error):
    expected = acted(item, level, placements).truth[truth]
    assert scored(item, level, placements).measures[measure] == pytest.approx(expected, abs=error)


@pytest.mark.parametrize("item", [1, 4, 8, 10, 11, 12])
def test_the_mounting_does_not_matter(item):
    values = acted(item, 4).samples["lower_back"].values
    turned = Rotation.random(random_state=item).apply(values.reshape(-1, 3)).reshape(-1, 6)
    assert score_values(item, turned).measures == pytest.approx(score_values(item, values).measures, abs=0.11)


@pytest.mark.parametrize(
    ("left_s", "right_s", "possible"),
    [(3, 3, (4,)), (3, 6, (3,)), (6, 9, (0, 1, 2)), (3, 3.9, (3, 4)), (3.9, 3.9, (0, 1, 2, 3, 4))],
)
def test_a_turn_near_four_seconds_allows_both_levels(left_s, right_s, possible):
    assert score_values(11, circles(left_s, right_s)).possible_scores == possible


def test_a_pause_counts_towards_a_turn_and_sides_are_named():
    result = score_values(11, turning((1, 0), (1.5, 180), (2, 0), (1.5, 180), (1, 0), (3, -360), (1, 0)))
    assert result.measures["left_turn_time_s"] == pytest.approx(5, abs=0.3)
    assert result.possible_scores == (3,)


def test_half_turns_or_one_direction_do_not_earn_full_marks():
    halves = score_values(11, turning((1, 0), (1.5, 180), (1, 0), (1.5, -180), (1, 0)))
    assert (halves.score, round(halves.measures["right_turn_deg"], -1)) == (None, 180)
    assert score_values(11, turning((1, 0), (3, 360), (1, 0))).possible_scores == (0, 1, 3)


@pytest.mark.parametrize(("seconds", "score"), [(4, None), (45, 2), (119.8, 4)])
def test_a_hold_that_is_stopped_early_is_doubted(seconds, score):
    result = score_values(2, turning((seconds, 0)))
    assert result.score == score
    assert len(result.possible_scores) > 1
    assert result.doubts


@pytest.mark.parametrize(("item", "seconds", "level"), [(2, 20, 0), (13, 12, 0), (3, 20, 1), (3, 45, 2)])
def test_a_short_hold_earns_what_was_shown_and_says_that_more_is_not_ruled_out(item, seconds, level):
    result = score_values(item, turning((seconds, 0)))
    assert (result.score, result.possible_scores) == (level, (level,))
    assert "higher score is not ruled out" in result.doubts[0]


def test_a_hold_says_when_its_posture_was_not_checked():
    samples = {"waist": Samples(turning((35, 0)), np.arange(35 * RATE_HZ) / RATE_HZ)}
    upright = Mounting.from_directions(np.array([0, 1.0, 0]), None, Basis.GIVEN, Basis.ASSUMED)
    assert "not checked" in score_by_rules(2, ItemRecording(samples)).rests_on[-1]
    assert "not checked" not in score_by_rules(2, ItemRecording(samples, {"waist": upright})).rests_on[-1]


@pytest.mark.parametrize(
    ("peak_deg", "end_deg", "scored", "doubted"), [(20, 0, True, False), (7, 0, True, True), (20, 18, False, True)]
)
def test_a_reach_leans_out_and_back_and_a_small_one_is_doubted(peak_deg, end_deg, scored, doubted):
    result = score_values(8, leaning([0, 2, 4, 5, 7, 9], [0, 0, peak_deg, peak_deg, end_deg, end_deg]))
    assert (result.score is not None, bool(result.doubts)) == (scored, doubted)


@pytest.mark.parametrize(
    ("times_s", "scored"),
    [([0, 2, 2.5, 17.5, 18, 20], True), ([0, 1, 9, 17.5, 18, 20], False), ([0, 2, 2.5, 10, 19, 20], False)],
    ids=["clear", "drifts out", "drifts back"],
)
def test_the_trunk_shows_a_lifted_foot_only_by_a_clear_onset_and_return(times_s, scored):
    values = leaning(times_s, [0, 0, 3, 3, 0, 0])
    values[:, 1] += 0.15 * np.sin(2 * np.pi * 2 * np.arange(len(values)) / RATE_HZ)
    assert (score_values(14, values).score is not None) == scored


@pytest.mark.parametrize(("seconds", "score"), [(3, 4), (4.5, 2), (5, 2)])
def test_a_smooth_circle_is_timed_with_its_tails(seconds, score):
    values = circles(seconds, seconds)
    for start_s in (1, 2.5 + seconds):
        rows = round(start_s * RATE_HZ) + np.arange(round(seconds * RATE_HZ))
        values[rows, 4] *= 2 * np.sin(np.linspace(0, np.pi, len(rows))) ** 2
    result = score_values(11, values)
    assert result.measures["left_turn_time_s"] == pytest.approx(seconds, rel=0.07)
    assert result.score == score


def test_a_hold_that_ends_just_past_a_mark_may_have_been_lost_before_it():
    assert score_values(3, turning((32, 0))).possible_scores == (1, 2)


def test_slow_sway_is_no_reach():
    assert score_values(8, leaning([0, 10, 20], [0, 5, 0])).score is None


def test_sitting_down_ends_the_standing():
    sitting_down = acted(4, 4).samples["lower_back"].values
    seated = np.resize(sitting_down[-RATE_HZ // 2 :], (125 * RATE_HZ, 6))
    assert score_values(2, np.concatenate([sitting_down, seated])).measures["hold_time_s"] < 4


def test_lying_is_no_standing_where_the_mounting_is_known():
    values = turning((125, 0))
    mounting = Mounting.from_directions(np.array([1.0, 0, 0]), None, Basis.GIVEN, Basis.ASSUMED)
    samples = {"waist": Samples(values, np.arange(len(values)) / RATE_HZ)}
    assert score_by_rules(2, ItemRecording(samples)).score == 4
    assert score_by_rules(2, ItemRecording(samples, {"waist": mounting})).score is None


@pytest.mark.parametrize("item", [1, 4, 5, 8, 9, 10, 11, 12, 14])
def test_stillness_is_no_movement(item):
    result = score_values(item, turning((15, 0)))
    assert (result.score, result.possible_scores) == (None, SCORES)
    assert "shows no" in result.doubts[0]


@pytest.mark.parametrize("other", [1, 4, 9, 11])
def test_another_items_movement_gives_no_single_score_but_a_doubted_0(other):
    recording = ItemRecording(acted(other, 4, ANKLES).samples)
    for result in (score_by_rules(item, recording) for item in ITEMS if item != other):
        assert len(result.possible_scores) > 1 or (result.score == 0 and result.doubts)


@pytest.mark.parametrize(
    ("acc", "gyr", "cause"),
    [
        (1 / 9.81, 1, "acceleration"),
        (1000, 1, "acceleration|range"),
        (1, 57.3, "angular|range"),
        (1, 1 / 57.3, "angular"),
        (1, 0, "angular"),
        (0, 0, "hung"),
        (np.nan, 1, "less than"),
    ],
)
def test_wrong_units_give_no_score(acc, gyr, cause):
    result = score_values(1, acted(1, 4).samples["lower_back"].values * np.repeat([acc, gyr], 3))
    assert result.score is None
    assert any(word in result.doubts[0] for word in cause.split("|"))


@pytest.mark.parametrize(("lost_s", "possible"), [(0.2, (3, 4)), (1.0, SCORES)])
def test_a_gap_widens_or_withholds_the_score(lost_s, possible):
    values = circles(3, 3)
    time_s = np.arange(len(values)) / RATE_HZ
    kept = (time_s < 2) | (time_s > 2 + lost_s)
    result = score_values(11, values[kept], time_s[kept])
    assert result.possible_scores == possible
    assert result.doubts


def test_a_leg_sensor_that_stops_is_left_out():
    samples = dict(acted(12, 4, ANKLES).samples)
    samples["left_ankle"] = samples["left_ankle"][: 3 * RATE_HZ]
    result = score_by_rules(12, ItemRecording(samples))
    assert result.measures["steps"] == 8
    assert len(result.possible_scores) > 1
    assert "left_ankle" in result.doubts[0]


@pytest.mark.parametrize("seed", range(8))
def test_any_short_or_odd_recording_gives_a_result_that_is_not_certain(seed):
    random = np.random.default_rng(seed)
    values = acted(5, 2).samples["lower_back"].values
    start, count = random.integers(len(values) - 200), (0, 1, 30, 52, 60, 80, 120, 200)[seed]
    time_s = random.uniform(0, 1e6) + np.arange(count) / RATE_HZ
    recording = ItemRecording(dict.fromkeys(ANKLES[: 1 + seed % 3], Samples(values[start : start + count], time_s)))
    for item in ITEMS:
        result = score_by_rules(item, recording)
        assert len(result.possible_scores) > 1
        assert np.isfinite(list(result.measures.values())).all()


def test_a_wrist_alone_gives_no_score_and_an_unknown_item_is_refused():
    recording = ItemRecording({"left_wrist": acted(1, 4).samples["lower_back"]})
    assert "No sensor" in score_by_rules(1, recording).doubts[0]
    with pytest.raises(InputError, match="no item 15"):
        score_by_rules(15, recording)
