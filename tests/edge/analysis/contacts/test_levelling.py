import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.analysis.contacts.levelling import levelled


@pytest.mark.parametrize("rate_hz", [20, 100])
def test_a_bowing_trunk_leaves_only_its_own_movement(rate_hz):
    time_s = np.arange(8 * rate_hz) / rate_hz
    bow_rad, bow_rad_s = 0.4 + 0.5 * np.sin(2 * time_s), np.cos(2 * time_s)
    movement = np.outer(np.sin(4 * np.pi * time_s), [1.0, 2.0, 0.5])
    acc = Rotation.from_rotvec(np.outer(bow_rad, [0, 0, 1])).inv().apply(movement + np.array([0, 9.81, 0]))
    found = levelled(np.hstack([acc, np.outer(bow_rad_s, [0, 0, 1])]), np.eye(3), rate_hz)
    assert found[:, :3] == pytest.approx(movement, abs=0.2)
    assert found[:, 5] == pytest.approx(bow_rad_s, abs=0.01)


def test_a_dead_sensor_gives_numbers():
    assert np.isfinite(levelled(np.zeros((40, 6)), np.eye(3))).all()
