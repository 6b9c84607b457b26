import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.analysis.gait.cycle import EVENT_POINTS, MIRROR, MOTION, STRIDE_FEATURES, even_cycle, registered_times
from edge.analysis.gait.variables import VARIABLES, stride_variables, with_rates

EVENTS_S = np.array([10, 10.2, 10.9, 11.15, 12])
PHASE = np.linspace(0, 2 * np.pi, 101)


def test_the_variables_of_a_straight_line():
    line = np.linspace(0, 2, 101)[:, None]
    found = dict(zip(VARIABLES, stride_variables(line, EVENTS_S)[:, 0], strict=True))
    assert found == pytest.approx({
        "hs": 0, "cto": 0.2, "chs": 0.9, "to": 1.15,
        "idls_mean": 0.1, "sls_mean": 0.55, "tdls_mean": 1.025, "sw_mean": 1.575,
        "idls_range": 0.2, "sls_range": 0.7, "tdls_range": 0.25, "sw_range": 0.85,
    })  # fmt: skip


def test_rates_are_per_second_and_survive_the_steps_of_int8():
    ia_deg = np.column_stack([10 * np.sin(2 * PHASE), 3 * np.sin(PHASE)])
    expected = np.column_stack([20 * np.cos(2 * PHASE), 3 * np.cos(PHASE)]) * 2 * np.pi / 1.25
    np.testing.assert_allclose(with_rates(np.round(ia_deg / 0.05) * 0.05, 1.25)[5:-5, 2:], expected[5:-5], atol=1.5)


def test_events_lie_at_fixed_points():
    np.testing.assert_allclose(registered_times(EVENTS_S)[list(EVENT_POINTS)], EVENTS_S)


@pytest.mark.parametrize("seed", range(5))
def test_a_left_stride_is_a_mirrored_right_one_and_the_belts_tilt_is_ignored(seed):
    random = np.random.default_rng(seed)
    time_s, values = 9.8 + np.arange(50) / 20, random.normal([0, 9.81, 0, 0, 0, 0], 0.5, (50, 6))
    right = even_cycle(time_s, values, EVENTS_S, "right")
    np.testing.assert_allclose(even_cycle(time_s, values * MIRROR, EVENTS_S, "left"), right)
    tilted = Rotation.from_euler("z", random.uniform(-30, 30), degrees=True).apply(right.reshape(-1, 3)).reshape(-1, 6)
    compute = STRIDE_FEATURES["registered"].compute
    np.testing.assert_allclose(compute(tilted, EVENTS_S), compute(right, EVENTS_S), atol=0.02)


def test_sway_is_integrated_to_metres():
    cycle = np.zeros((101, 6))
    cycle[:, 1], cycle[:, 2] = 9.81, -0.02 * np.pi**2 * np.sin(PHASE)
    features = STRIDE_FEATURES["registered"].compute(cycle, np.array([0, 0.24, 1, 1.24, 2]))
    np.testing.assert_allclose(features[:, MOTION.index("position_z")], 0.02 * np.sin(PHASE), atol=1e-4)
