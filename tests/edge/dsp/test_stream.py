"""Mounting, level and plausibility, on the synthetic wearer, whose truth is known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.dsp.axes import NOT_GIVEN, Basis, GivenAxes, angle_deg
from edge.dsp.device_clock import Timed
from edge.dsp.frames import LEVEL, Flag
from edge.dsp.stream import SensorStream
from edge.errors import InputError
from edge.simulate.wearer import STRAP_DEG, synthetic_wearer, true_labels

WALK = (("standing", 4), ("walking", 40))
FORWARD, UP = Rotation.from_rotvec(STRAP_DEG, degrees=True).inv().apply([[1, 0, 0], [0, 1, 0]])


def worn(script, rotation=None, start_s=0.0):
    samples = synthetic_wearer(rate_hz=50, script=script)
    values = samples.values if rotation is None else rotation.apply(samples.values.reshape(-1, 3)).reshape(-1, 6)
    return Timed(samples.time_s + start_s, values)


def run(*parts, axes=NOT_GIVEN):
    stream = SensorStream(axes)
    blocks = [block for part in parts for block in stream.push(part)] + stream.end_segment()
    return stream, [block for block in blocks if len(block)]


@pytest.mark.parametrize("seed", range(8))
def test_walking_reveals_any_mounting(seed):
    rotation = Rotation.random(None, seed)
    stream, blocks = run(worn(WALK, rotation))
    assert blocks[2].mounting.up_basis is Basis.ASSUMED
    assert (stream.mounting.up_basis, stream.mounting.forward_basis) == (Basis.WALKING, Basis.WALKING)
    assert angle_deg(stream.mounting.up, rotation.apply(UP)) < 5
    assert angle_deg(stream.mounting.forward, rotation.apply(FORWARD)) < 15
    assert stream.finder.times_moved == 0


@pytest.mark.parametrize("turn_deg", [(180, 0, 0), (0, 0, 60), tuple(90 * UP), tuple(180 * UP)])
def test_a_sensor_that_is_put_on_again_is_noticed(turn_deg):
    rotation = Rotation.from_rotvec(turn_deg, degrees=True)
    stream, _ = run(worn(WALK), worn(WALK, rotation, start_s=44))
    assert stream.finder.times_moved == 1
    assert angle_deg(stream.mounting.up, rotation.apply(UP)) < 5
    assert angle_deg(stream.mounting.forward, rotation.apply(FORWARD)) < 15


def test_given_axes_hold_from_the_first_frame_even_when_lying():
    _, blocks = run(worn((("lying", 10),)), axes=GivenAxes.parse("+y", "+x"))
    assert {block.mounting.up_basis for block in blocks} == {Basis.GIVEN}
    assert abs(blocks[0].in_body_axes()[0, 7]) < 0.4


def test_given_axes_that_walking_contradicts_are_dropped():
    stream, _ = run(worn(WALK), axes=GivenAxes.parse("-y", "+x"))
    assert stream.finder.times_moved == 1
    assert angle_deg(stream.mounting.up, UP) < 5


@pytest.mark.parametrize(("up", "forward"), [("up", None), ("+x", "-x"), (None, "+z")])
def test_impossible_axes_are_refused(up, forward):
    with pytest.raises(InputError, match="axis"):
        GivenAxes.parse(up, forward)


@pytest.mark.parametrize(("away_s", "basis"), [(5, Basis.WALKING), (600, Basis.ASSUMED)])
def test_the_mounting_outlasts_a_dropout_but_not_a_long_absence(away_s, basis):
    stream, _ = run(worn(WALK), worn((("standing", 5),), start_s=44 + away_s))
    assert (stream.segments, stream.mounting.up_basis) == (2, basis)


def test_a_sensor_that_comes_back_in_another_posture_is_in_doubt():
    turned = Rotation.from_euler("z", 90, degrees=True)
    stream, _ = run(worn(WALK), worn((("standing", 5),), turned, start_s=54))
    assert stream.mounting.up_basis is Basis.ASSUMED
    assert angle_deg(stream.mounting.up, UP) < 5


def test_the_level_tells_sitting_down_from_getting_up():
    script = (("standing", 8), ("sitting", 8), ("standing", 8))
    _, blocks = run(worn(script))
    levels = [
        blocks[int(span.end_s) - 2].values[0, LEVEL] for span in true_labels(script) if span.label != "transition"
    ]
    assert levels == [0, pytest.approx(-1, abs=0.2), pytest.approx(1, abs=0.2)]


@pytest.mark.parametrize(
    ("factors", "flag", "cause"),
    [
        ((1 / 9.81, 1), Flag.IMPLAUSIBLE_ACC, "--units g,deg/s"),
        ((9.81, 1), Flag.IMPLAUSIBLE_ACC, "send m/s2"),
        ((102, 1), Flag.IMPLAUSIBLE_ACC, "send mg"),
        ((1670, 1), Flag.IMPLAUSIBLE_ACC, "raw counts"),
        ((2, 1), Flag.IMPLAUSIBLE_ACC, "Check the units"),
        ((1, 57.3), Flag.IMPLAUSIBLE_GYR, "deg/s"),
        ((1, 1 / 57.3), Flag.IMPLAUSIBLE_GYR, "almost no angular rate"),
        ((1, 0), Flag.IMPLAUSIBLE_GYR, "gyroscope is on"),
    ],
)
def test_wrong_units_are_flagged_with_their_likely_cause(factors, flag, cause):
    time_s, values = worn((("standing", 4), ("walking", 10), ("standing", 6)))
    stream, blocks = run(Timed(time_s, values * np.repeat(factors, 3)))
    assert all(block.doubts() & flag for block in blocks[8:])
    assert cause in stream.problem


def test_a_hung_sensor_is_flagged_until_it_moves_again():
    time_s, values = worn((("standing", 30),))
    values[500:1000] = values[500]
    stream, blocks = run(Timed(time_s, values))
    assert "hung" in blocks[18].problem
    assert stream.problem is None


def test_a_poorly_calibrated_sensor_passes():
    time_s, values = worn((("standing", 4), ("walking", 10), ("lying", 6)))
    assert not any(block.doubts() for block in run(Timed(time_s, values + np.array([-1.7, 0.4, 0, 0.05, 0.03, 0])))[1])


@pytest.mark.parametrize("every", [10, 50])
def test_a_sensor_that_is_too_slow_is_reported(every):
    time_s, values = worn(WALK)
    stream = SensorStream()
    stream.push(Timed(time_s[::every].copy(), values[::every].copy()))
    assert "fewer than 10 samples" in stream.problem
