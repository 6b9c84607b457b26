import numpy as np
import pytest

from edge.dsp.timeline import Timeline
from edge.errors import InputError
from edge.samples import Samples


def numbered(start, stop):
    return np.arange(start, stop, dtype=float)[:, None] * np.ones(6)


def joined(runs):
    return np.concatenate([run.time_s for run in runs]), np.concatenate([run.values[:, 0] for run in runs]).astype(int)


def from_stamps(stamps_s, cuts=()):
    timeline, samples = Timeline({"waist": None}), Samples(numbered(0, len(stamps_s)), np.array(stamps_s))
    edges = [0, *cuts, len(samples)]
    runs = [
        run for at, start in enumerate(edges[:-1]) for run in timeline.push("waist", samples[start : edges[at + 1]])
    ]
    return joined(runs + timeline.flush("waist"))


def from_arrivals(arrivals_s, rate_hz=None):
    """Samples without stamps; those that arrive within one 20 ms turn of the hub come together."""
    timeline, turns = Timeline({"waist": rate_hz}), np.ceil(np.asarray(arrivals_s) / 0.02)
    edges = [0, *(np.flatnonzero(np.diff(turns)) + 1), len(turns)]
    runs = []
    for at, start in enumerate(edges[:-1]):
        runs += timeline.push("waist", Samples(numbered(start, edges[at + 1])), 500 + turns[start] * 0.02)
    return joined(runs + timeline.flush("waist"))[0], timeline


@pytest.mark.parametrize("period_s", [65.536, 2**32 / 1e6, 86_400, 2**32 / 1e3])
def test_a_counter_that_wraps_is_seamless(period_s):
    time_s, _ = from_stamps((period_s - 1.003 + np.arange(300) / 100) % period_s)
    np.testing.assert_allclose(time_s, np.arange(300) / 100, atol=1e-6)


def test_a_reset_opens_a_long_gap_and_loses_no_sample():
    time_s, kept = from_stamps(np.r_[50 + np.arange(100) / 100, np.arange(100) / 100])
    assert len(kept) == 200
    assert np.flatnonzero(np.diff(time_s) > 0.5).tolist() == [99]


@pytest.mark.parametrize("corrupt_s", [0.0, 9999.0, np.nan])
def test_one_corrupt_stamp_costs_one_sample(corrupt_s):
    stamps_s = 20 + np.arange(100) / 100
    stamps_s[50] = corrupt_s
    time_s, kept = from_stamps(stamps_s)
    assert kept.tolist() == [*range(50), *range(51, 100)]
    np.testing.assert_allclose(time_s, kept / 100, atol=1e-6)


@pytest.mark.parametrize("tick_s", [0.01, 0.04, 1.0])
def test_samples_that_share_a_coarse_stamp_are_spread_out(tick_s):
    time_s, _ = from_stamps(np.arange(1000) // round(200 * tick_s) * tick_s)
    np.testing.assert_allclose(time_s, np.arange(1000) / 200, atol=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_whatever_the_stamps_times_rise_and_chunking_changes_nothing(seed):
    random = np.random.default_rng(seed)
    stamps_s = np.cumsum(random.choice([0.01, 0, -0.01, 0.3, 7, -30], 300, p=[0.8, 0.1, 0.04, 0.02, 0.02, 0.02]))
    whole, cut = from_stamps(stamps_s), from_stamps(stamps_s, np.sort(random.integers(0, 300, 100)))
    assert (np.diff(whole[0]) > 0).all()
    np.testing.assert_allclose(cut, whole, atol=1e-6)


def test_a_clock_that_stands_still_is_reported():
    timeline = Timeline({"waist": None})
    assert timeline.push("waist", Samples(numbered(0, 3000), np.zeros(3000))) == []
    assert "stand still" in timeline.problem("waist")


@pytest.mark.parametrize("rate_hz", [10, 20, 50, 87, 100, 1000])
def test_the_rate_of_a_sensor_without_a_clock_is_measured(rate_hz):
    time_s, _ = from_arrivals(np.arange(20 * rate_hz) / rate_hz)
    np.testing.assert_allclose(time_s, np.arange(20 * rate_hz) / rate_hz, rtol=0.01, atol=0.03)


def test_bursts_and_a_stall_do_not_show_in_the_times():
    even_s = np.arange(3000) / 100
    deliveries_s = np.cumsum(np.random.default_rng(1).choice([0.03, 0.1, 0.24], 1000, p=[0.85, 0.1, 0.05]))
    arrivals_s = deliveries_s[deliveries_s.searchsorted(even_s)]
    arrivals_s[(arrivals_s > 15) & (arrivals_s < 16.5)] = 16.5
    np.testing.assert_allclose(from_arrivals(arrivals_s)[0][:-50], even_s[:-50], atol=0.05)


@pytest.mark.parametrize("lost_s", [0.3, 5.0])
def test_lost_samples_become_a_gap_of_the_right_length(lost_s):
    arrivals_s = np.arange(2000) / 100 + np.where(np.arange(2000) >= 1000, lost_s, 0)
    np.testing.assert_allclose(from_arrivals(arrivals_s)[0], arrivals_s, atol=0.06)


@pytest.mark.parametrize("error", [0.99, 1.01])
def test_a_clock_that_is_one_percent_off_builds_no_lag_in_an_hour(error):
    arrivals_s = np.arange(0, 3600, 0.1) * error
    time_s, timeline = from_arrivals(arrivals_s, rate_hz=10)
    assert np.diff(time_s).max() < 0.11
    assert timeline.arrival_of(time_s[-1]) == pytest.approx(500 + arrivals_s[-1], abs=0.05)


def test_a_given_rate_is_trusted_but_a_wrong_one_is_reported():
    time_s, timeline = from_arrivals(np.arange(1000) / 50, rate_hz=100)
    np.testing.assert_allclose(time_s, np.arange(1000) / 100, atol=1e-6)
    assert "about 50 samples a second" in timeline.problem("waist")


def test_samples_from_a_file_need_times_or_a_rate():
    with pytest.raises(InputError, match="--rate"):
        Timeline({"waist": None}).push("waist", Samples(numbered(0, 10)))


def test_sensors_with_their_own_drifting_clocks_stay_in_step():
    timeline, latest = Timeline({"waist": None, "ankle": None}), {}
    for turn in range(6000):
        true_s = (turn * 5 + np.arange(5)) / 50
        for placement, stamps_s in (("waist", 7 + true_s * 0.99), ("ankle", 4000 + true_s * 1.01)):
            if placement == "waist" or turn > 30:
                for run in timeline.push(placement, Samples(true_s[:, None] * np.ones(6), stamps_s), 900 + true_s[-1]):
                    latest[placement] = run
    assert latest["ankle"].values[-1, 0] == latest["waist"].values[-1, 0]
    assert latest["ankle"].time_s[-1] == pytest.approx(latest["waist"].time_s[-1], abs=0.025)


@pytest.mark.parametrize(("before_hz", "after_hz"), [(20, 100), (100, 20), (50, 100)])
@pytest.mark.parametrize("away_s", [3, 600])
def test_a_sensor_that_comes_back_at_another_rate_is_measured_anew(before_hz, after_hz, away_s):
    arrivals_s = np.r_[np.arange(30 * before_hz) / before_hz, 30 + away_s + np.arange(30 * after_hz) / after_hz]
    np.testing.assert_allclose(from_arrivals(arrivals_s)[0], arrivals_s, atol=0.1)


@pytest.mark.parametrize("speed", [2, 50])
def test_a_backlog_after_a_long_stall_is_neither_a_gap_nor_a_new_rate(speed):
    even_s = np.arange(3000) / 50
    arrivals_s = np.where(even_s > 20, np.maximum(even_s, 23.5 + (even_s - 20) / speed), even_s)
    np.testing.assert_allclose(from_arrivals(arrivals_s)[0], even_s, atol=0.05)


def test_bursts_too_far_apart_to_measure_are_reported_while_they_come():
    timeline = Timeline({"waist": None})
    for burst in range(3):
        assert timeline.push("waist", Samples(numbered(0, 100)), 500 + 2.05 * burst) == []
    assert "--rate" in timeline.problem("waist")


def test_a_sensor_that_was_switched_off_leaves_a_gap_as_long_as_its_absence():
    timeline, runs = Timeline({"waist": None}), []
    for switched_on_s in (500, 4100):
        for stamp_s in np.arange(100) / 20:
            runs += timeline.push("waist", Samples(numbered(0, 1), np.array([stamp_s])), switched_on_s + stamp_s)
        runs += timeline.flush("waist")
    np.testing.assert_allclose(joined(runs)[0], np.r_[np.arange(100) / 20, 3600 + np.arange(100) / 20], atol=0.1)
