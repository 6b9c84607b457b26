import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.analysis.berg.ensemble.channels import NINE_CHANNELS, UnusableError, by_model_name, denoised_channels
from edge.analysis.berg.ensemble.inputs import input_names, pool
from edge.analysis.berg.recording import ItemRecording
from edge.samples import Samples
from edge.units import GRAVITY_M_S2


def bow_then_turn(rate_hz=100, strapped=(0, 0, 0), bias_rad_s=0.0):
    """Still, a bow of 0.8 rad and back, a full turn to the left, and still."""
    time_s = np.arange(14 * rate_hz) / rate_hz
    bow = 0.8 * np.exp(-(((time_s - 4) / 0.6) ** 2))
    turn = np.pi * (1 + np.tanh((time_s - 9) / 0.6))
    attitude = Rotation.from_euler("YZ", np.column_stack([turn, -bow])) * Rotation.from_rotvec(strapped)
    gyr = (attitude[:-2].inv() * attitude[2:]).as_rotvec() * rate_hz / 2 + bias_rad_s
    return Samples(np.hstack([attitude[1:-1].inv().apply([0, GRAVITY_M_S2, 0]), gyr]), time_s[1:-1])


def channels(samples):
    return denoised_channels(ItemRecording({"waist": samples}), ["lower_back"], 20)


def test_the_nine_channels_show_a_known_movement():
    found = dict(zip(NINE_CHANNELS, channels(bow_then_turn(bias_rad_s=0.02)).T, strict=True))
    assert len(found["yaw"]) == pytest.approx(14 * 20, abs=1)
    assert found["pitch"].max() == pytest.approx(0.8, abs=0.03)
    assert found["rotation_z"].min() == pytest.approx(-0.8, abs=0.03)
    assert (found["yaw"][-1], found["rotation_y"][-1]) == pytest.approx((2 * np.pi, 2 * np.pi), abs=0.05)
    assert np.abs(found["roll"]).max() < 0.03
    assert max(np.abs(found[name]).max() for name in NINE_CHANNELS[:3]) < 0.3


@pytest.mark.parametrize(("rate_hz", "strapped"), [(100, (2, -1, 0.5)), (50, (0, np.pi, 0)), (200, (np.pi, 0, 0))])
def test_neither_the_mounting_nor_the_rate_changes_them(rate_hz, strapped):
    np.testing.assert_allclose(
        channels(bow_then_turn(rate_hz, strapped))[:270], channels(bow_then_turn())[:270], atol=0.1
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: Samples(s.values, s.time_s + (s.time_s > 5)), "gap"),
        (lambda s: s[:600], "stopped early"),
        (lambda s: s[::20], "too slow"),
        (lambda s: s[:0], "missing"),
        (lambda s: Samples(s.values / GRAVITY_M_S2, s.time_s), "gravity"),
        (lambda s: Samples(s.values * [1, 1, 1, 0, 0, 0], s.time_s), "no angular rates"),
    ],
)
def test_a_faulty_sensor_is_not_guessed_over(spoil, cause):
    recording = ItemRecording({"head": bow_then_turn(), "lower_back": spoil(bow_then_turn())})
    with pytest.raises(UnusableError, match=cause):
        denoised_channels(recording, ["head", "lower_back"], 20)


def test_a_trunk_sensor_stands_for_the_back_but_a_pair_of_hips_does_not():
    assert by_model_name(["chest", "waist"]) == {"chest": "chest", "lower_back": "waist"}
    assert by_model_name(["left_hip"]) == {"lower_back": "left_hip"}
    assert "lower_back" not in by_model_name(["left_hip", "right_hip"])


@pytest.mark.parametrize("frames", [20, 33, 2400])
def test_pooling_gives_one_size_and_keeps_sway_and_duration(frames):
    rows = np.outer((-1) ** np.arange(frames), np.ones(9))
    calm, swaying = (pool(size * rows, steps=32, rate_hz=20) for size in (0.1, 1))
    assert calm.shape == (32, len(input_names(["head"])))
    np.testing.assert_allclose(swaying[:, 9:18] - calm[:, 9:18], np.log(10), atol=0.02)
    np.testing.assert_allclose(np.exp(calm[:, -1]), frames / 20, rtol=1e-5)
