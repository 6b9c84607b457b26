import numpy as np
import pytest

from edge.dsp.plausibility import Plausibility
from edge.simulate.wearer import synthetic_wearer


def seconds_of(activity):
    return synthetic_wearer(rate_hz=20, script=((activity, 10),)).values[:200].reshape(10, 20, 6)


def judged(*stretches):
    plausibility = Plausibility()
    for second in np.concatenate(stretches):
        plausibility.update(second)
    return plausibility.problem


def test_a_sensor_that_hung_while_turning_is_trusted_again_at_rest():
    frozen = np.tile([0, 9.8, 0, 1.0, 0, 0], (8, 20, 1))
    assert "hung" in judged(seconds_of("walking"), frozen)
    assert judged(seconds_of("walking"), frozen, seconds_of("standing")) is None


@pytest.mark.parametrize("gain", [0.5, 2])
def test_a_wrong_range_shows_without_any_rest(gain):
    walking = seconds_of("walking")[3:7]
    assert judged(walking) is None
    assert "where gravity gives 9.8" in judged(walking * np.repeat([gain, 1], 3))
