import numpy as np
import pytest
from scipy import signal

from edge.dsp.frames import Flag
from edge.dsp.resample import Resampler


def resample(time_s, values, cuts=()):
    resampler = Resampler(0)
    chunks = zip(np.split(time_s, cuts), np.split(values, cuts), strict=True)
    parts = [resampler.push(*chunk) for chunk in chunks if len(chunk[0])] + [resampler.finish()]
    return np.concatenate([p.values for p in parts]), np.concatenate([p.flags for p in parts]), resampler


def tone(time_s, hz):
    return np.sin(2 * np.pi * hz * time_s)[:, None] * np.ones(6)


@pytest.mark.parametrize("rate_hz", [10, 20, 25, 50, 104, 119, 333, 1000])
def test_movement_keeps_its_size_and_timing_at_any_rate(rate_hz):
    time_s = np.arange(0, 10, 1 / rate_hz)
    frames, _, _ = resample(time_s, tone(time_s, 1.7))
    expected = tone(np.arange(len(frames)) / 20, 1.7)
    np.testing.assert_allclose(frames[10:-10], expected[10:-10], atol=0.04 if rate_hz == 10 else 0.01)


@pytest.mark.parametrize(("rate_hz", "hz"), [(50, 13), (100, 18), (100, 41), (1000, 219)])
def test_vibration_above_the_frame_rate_does_not_alias(rate_hz, hz):
    time_s = np.arange(0, 10, 1 / rate_hz)
    assert np.abs(resample(time_s, tone(time_s, hz))[0][10:-10]).max() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_scipys_polyphase_resampler_on_body_movement(seed):
    noise = np.random.default_rng(seed).normal(size=(2000, 6))
    values = signal.sosfiltfilt(signal.butter(8, 5, fs=100, output="sos"), noise, axis=0)
    frames, _, _ = resample(np.arange(2000) / 100, values)
    expected = signal.resample_poly(values, 1, 5)
    assert np.abs(frames - expected)[20:-20].max() < 0.02 * values.std()


@pytest.mark.parametrize("seed", range(10))
def test_chunking_changes_nothing(seed):
    random = np.random.default_rng(seed)
    time_s, values = np.cumsum(random.exponential(0.02, 400) + 1e-4), random.normal(size=(400, 6))
    whole, cut = resample(time_s, values), resample(time_s, values, np.sort(random.integers(0, 400, 150)))
    np.testing.assert_allclose(cut[0], whole[0], atol=1e-12)
    np.testing.assert_array_equal(cut[1], whole[1])
    assert cut[2].gaps == whole[2].gaps


def test_a_short_gap_is_bridged_counted_and_flagged():
    time_s = np.delete(np.arange(0, 6, 0.01), np.s_[300:320])
    frames, flags, resampler = resample(time_s, time_s[:, None] * np.ones(6))
    np.testing.assert_allclose(frames[50:70, 0], np.arange(50, 70) / 20, atol=1e-3)
    assert resampler.gaps == 1
    assert np.flatnonzero(flags & Flag.GAP).tolist() == [60, 61, 62, 63, 64]


@pytest.mark.parametrize(("rate_hz", "expected"), [(20, 0), (10, Flag.LOW_RATE), (5, Flag.LOW_RATE | Flag.TOO_SLOW)])
def test_slow_sensors_are_flagged(rate_hz, expected):
    time_s = np.arange(0, 6, 1 / rate_hz)
    assert resample(time_s, tone(time_s, 1))[1][-10] == expected


def test_a_signal_that_sits_at_full_scale_is_flagged_as_clipped():
    time_s = np.arange(0, 4, 0.01)
    values = tone(time_s, 0.5) * [1, 1, 1, 5, 1, 1]
    assert not resample(time_s, values)[1].any()
    assert (resample(time_s, np.clip(values, -np.radians(250), np.radians(250)))[1] & Flag.CLIPPED).any()
