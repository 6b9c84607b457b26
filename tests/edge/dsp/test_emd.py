import numpy as np
import pytest
from PyEMD import EMD

from edge.dsp.emd import SIFTS, decompose, denoise

TIME_S = np.arange(2000) / 100


def tone(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * TIME_S)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("seed", range(3))
def test_modes_equal_those_of_emd_signal_away_from_the_ends(seed):
    signal = tone(0.7) + 0.5 * tone(4) + np.random.default_rng(seed).normal(0, 0.3, len(TIME_S))
    ours, theirs = decompose(signal, max_modes=3), EMD(FIXE=SIFTS).emd(signal, max_imf=3)[:3]
    np.testing.assert_allclose(np.array(ours)[:, 700:-700], theirs[:, 700:-700], atol=1e-4)
    assert rms(sum(ours) - sum(theirs)) < 0.1 * rms(sum(theirs))


@pytest.mark.parametrize("signal", [[], [1.0], np.ones(50), np.arange(50.0), np.hanning(50)])
def test_a_trend_has_no_modes(signal):
    assert decompose(np.array(signal), max_modes=5) == []


def test_short_and_stepped_signals_stay_finite_and_near_their_range():
    random = np.random.default_rng(0)
    for length in range(1, 120):
        values = np.column_stack([random.integers(0, 3, length), np.arange(length) % 2, random.random(length)])
        assert np.abs(denoise(values, rate_hz=100, cutoff_hz=10)).max() < 6


@pytest.mark.parametrize("rate_hz", [40, 100])
def test_what_is_dropped_goes_by_frequency_at_any_rate(rate_hz):
    time_s = np.arange(20 * rate_hz) / rate_hz
    slow, fast = np.sin(2 * np.pi * 2.1 * time_s), 0.4 * np.sin(2 * np.pi * 14.3 * time_s)
    cleaned = denoise(np.column_stack([slow + fast, slow]), rate_hz=rate_hz, cutoff_hz=10)
    assert rms(cleaned[:, 0] - slow) < 0.4 * rms(fast)
    assert rms(cleaned[:, 1] - slow) < 1e-3


def test_a_brisk_movement_amid_stillness_survives_although_it_is_in_the_fastest_mode():
    movement = 3 * tone(3) * np.exp(-(((TIME_S - 10) / 0.6) ** 2))
    noisy = movement + np.random.default_rng(0).normal(0, 0.01, len(TIME_S))
    assert rms(decompose(noisy, max_modes=1)[0]) > 0.5 * rms(movement)
    assert rms(denoise(noisy[:, None], rate_hz=100, cutoff_hz=10)[:, 0] - movement) < 0.1 * rms(movement)
