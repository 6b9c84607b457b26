import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.dsp.orientation import Orientation, integrate_rates, rotate


def tumble(seed, seconds=60):
    """Frames of a sensor that turns about all axes and is shaken, with its true attitude."""
    random = np.random.default_rng(seed)
    time_s, hz, phase = np.arange(seconds * 20) / 20, random.uniform(0.05, 0.4, 3), random.uniform(0, 6, 3)

    def attitude(at_s):
        return Rotation.from_rotvec(np.sin(2 * np.pi * np.outer(at_s, hz) + phase))

    gyr = (attitude(time_s - 1e-4).inv() * attitude(time_s + 1e-4)).as_rotvec() / 2e-4
    shaking = 3 * np.sin(2 * np.pi * np.outer(time_s, [1.9, 1.7, 0.9]))
    return np.hstack([attitude(time_s).inv().apply(shaking + np.array([0, 9.81, 0])), gyr]), attitude(time_s)


@pytest.mark.parametrize("seed", range(5))
def test_rotating_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    rotations, vectors = Rotation.random(50, random), random.normal(size=(50, 3))
    quaternions = np.roll(rotations.as_quat(), 1, axis=1)
    np.testing.assert_allclose(rotate(quaternions, vectors, False), rotations.apply(vectors), atol=1e-12)
    np.testing.assert_allclose(rotate(quaternions, vectors, True), rotations.inv().apply(vectors), atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_integrated_rates_follow_the_true_attitude(seed):
    frames, truth = tumble(seed, seconds=10)
    gyr = frames[:, 3:].copy()
    quaternions = integrate_rates(gyr[1:], np.roll(truth[0].as_quat(), 1), gyr[0].copy())
    error = Rotation.from_quat(np.roll(quaternions, -1, axis=1)) * truth[1:].inv()
    assert np.degrees(error.magnitude()).max() < 2  # After ten seconds without correction.


@pytest.mark.parametrize("seed", range(5))
def test_up_is_right_while_the_sensor_tumbles_and_shakes(seed):
    frames, truth = tumble(seed)
    up = Orientation(frames[0], np.zeros(3)).push(frames)[:, 6:]
    assert np.degrees(np.linalg.norm(up - truth.inv().apply([0, 1, 0]), axis=1))[120:].max() < 1.5


def test_a_gyroscopes_offset_is_learnt_at_rest():
    frames = np.random.default_rng(0).normal([0, 9.81, 0, 0.05, -0.03, 0.02], 0.003, (600, 6))
    out = Orientation(frames[0], np.zeros(3)).push(frames)
    np.testing.assert_allclose(out[-100:, 3:].mean(axis=0), [0, 0, 0, 0, 1, 0], atol=0.005)
