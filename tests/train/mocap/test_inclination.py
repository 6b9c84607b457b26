import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from train.mocap.inclination import LEFT, RIGHT, cycle_curves, inclination_deg, net_cop, smooth_by_gcv


def test_angles_are_positive_ahead_and_towards_the_other_limb():
    ahead_and_right = np.array([[np.sin(np.radians(10)), -np.sin(np.radians(4)), 0]])
    ahead_and_right[0, 2] = np.sqrt(1 - (ahead_and_right**2).sum())
    assert inclination_deg(ahead_and_right, np.zeros((1, 3)), LEFT)[0] == pytest.approx([10, 4])
    assert inclination_deg(ahead_and_right, np.zeros((1, 3)), RIGHT)[0] == pytest.approx([10, -4])


def test_the_net_centre_of_pressure_follows_the_load():
    grf, cop = np.zeros((3, 2, 3)), np.zeros((3, 2, 3))
    grf[..., 2] = [[100, 300], [500, 0], [500, np.nan]]
    cop[..., 0] = [[0, 1], [2, np.nan], [2, np.nan]]
    np.testing.assert_allclose(net_cop(grf, cop)[:, 0], [0.75, 2, np.nan])


def test_the_spline_is_scipys():
    x = np.arange(80.0)
    y = np.sin(x / 6) + np.random.default_rng(0).normal(0, 0.1, 80)
    smooth = smooth_by_gcv(y[:, None], least_penalty=0.01)[:, 0]
    np.testing.assert_allclose(smooth, make_smoothing_spline(x, y)(x), atol=0.005)


def test_rates_follow_the_motion_and_not_a_plates_ringing():
    time_s = np.arange(150) / 100
    angle = 10 * np.sin(2 * np.pi * time_s) + 0.3 * np.sin(2 * np.pi * 22 * time_s)
    _, rate = cycle_curves(np.column_stack([angle, angle]), 100, 0.005, 1.005)
    expected = 20 * np.pi * np.cos(2 * np.pi * np.linspace(0.005, 1.005, 101))
    assert np.abs(rate[5:-5, 0] - expected[5:-5]).max() < 3  # The ringing alone has 41 degrees a second.
