import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.errors import InputError
from edge.placements import BERG_PLACEMENTS
from edge.simulate.body.perform import act, perform
from edge.simulate.body.sensors import true_reading
from edge.simulate.body.skeleton import pose_body
from edge.units import GRAVITY_M_S2


def posed(item, score, person, step_s=0.05):
    actor = act(item, score, person=person)
    return actor, pose_body(actor.person, actor, np.arange(0, actor.now_s, step_s), actor.random)


def back(item, score, **options):
    return perform(item, score, placements=["lower_back"], **options).samples["lower_back"].values


@pytest.mark.parametrize("item", range(1, 15))
def test_every_level_stays_in_a_sensors_range_and_rests_at_both_ends(item):
    for score in range(5):
        samples = perform(item, score, person=5 * item + score, rate_hz=50).samples
        assert tuple(samples) == BERG_PLACEMENTS
        for sensor in samples.values():
            assert np.abs(sensor.values[:, :3]).max() < 8 * GRAVITY_M_S2
            assert np.abs(sensor.values[:, 3:]).max() < np.radians(1000)
        for rest in (samples["lower_back"].values[:25], samples["lower_back"].values[-25:]):
            assert np.abs(rest[:, 3:]).mean() < 0.1


@pytest.mark.parametrize(
    ("item", "name", "spans"),
    [
        (1, "attempts", {4: (1, 1), 3: (1, 1), 2: (2, 9)}),
        (2, "hold_s", {4: (120, 130), 3: (120, 130), 2: (30, 119), 1: (30, 119), 0: (0, 30)}),
        (3, "hold_s", {4: (120, 130), 2: (30, 119), 1: (10, 30), 0: (0, 10)}),
        (4, "helped", {4: (0, 0), 1: (0, 0), 0: (1, 1)}),
        (6, "hold_s", {3: (10, 15), 2: (3, 10), 1: (0, 3)}),
        (7, "hold_s", {3: (60, 70), 2: (0, 30), 1: (15, 60), 0: (0, 15)}),
        (8, "reach_m", {4: (0.25, 0.4), 3: (0.12, 0.25), 2: (0.05, 0.12)}),
        (11, "left_turn_s", {4: (2, 4), 2: (4, 30)}),
        (12, "stepping_s", {4: (5, 20), 3: (20, 40)}),
        (13, "hold_s", {2: (30, 40), 1: (15, 30)}),
        (14, "hold_s", {4: (10, 20), 3: (5, 10), 2: (3, 5), 1: (0, 3)}),
    ],
)
def test_levels_keep_to_the_scale(item, name, spans):
    for score, (low, high) in spans.items():
        assert all(low <= act(item, score, person=person).truth[name] <= high for person in range(10))


def test_integrating_a_reading_gives_the_movement_back():
    step_s = 0.005
    _, segments = posed(5, 4, person=1, step_s=step_s)
    shank = segments["left_shank"].moved(0, 0.3, 0)
    acc, gyr = true_reading(shank, step_s)
    axes = np.stack(shank[1:], axis=-1).transpose(1, 0, 2)[1:-1]
    attitudes = [axes[0]]
    for turn in Rotation.from_rotvec((gyr[1:] + gyr[:-1]) / 2 * step_s).as_matrix():
        attitudes.append(attitudes[-1] @ turn)
    assert np.abs(attitudes - axes).max() < 0.01
    velocity = np.cumsum(np.einsum("tij,tj->ti", attitudes, acc) - [0, GRAVITY_M_S2, 0], axis=0) * step_s
    assert np.abs(velocity - np.diff(shank.origin_m).T[1:] / step_s).max() < 0.1


def test_a_rise_lifts_the_pelvis_over_feet_that_stay_put():
    actor, segments = posed(1, 2, person=3)
    thigh, shank = segments["left_thigh"], segments["left_shank"]
    half_m = actor.person.leg_m / 2
    assert np.allclose(thigh.moved(0, -half_m, 0).origin_m, shank.moved(0, half_m, 0).origin_m)
    assert np.ptp(shank.origin_m, axis=1).max() < 1e-9
    assert 0.2 < np.ptp(segments["pelvis"].origin_m[1]) < 0.5


@pytest.mark.parametrize("person", range(4))
def test_the_reaching_shoulder_travels_as_far_as_the_truth_says(person):
    actor, segments = posed(8, 4, person)
    size = actor.person
    ahead_m = segments["trunk"].moved(0, 0.8 * size.trunk_m, size.strong_side * size.half_shoulders_m).origin_m[0]
    assert ahead_m.max() - ahead_m[0] == pytest.approx(actor.truth["reach_m"], abs=0.04)


def test_the_gyroscope_sees_a_full_circle_each_way():
    values = back(11, 4, person=2)
    up = values[:, :3].mean(axis=0)
    heading_deg = np.degrees(np.cumsum(values[:, 3:] @ up / np.linalg.norm(up)) / 100)
    assert np.abs(heading_deg).max() == pytest.approx(360, abs=25)
    assert abs(heading_deg[-1]) < 30


def test_dropping_into_the_chair_lands_harder():
    soft, hard = ([np.linalg.norm(back(4, s, person=p)[:, :3], axis=1).max() for p in range(9)] for s in (4, 1))
    assert np.median(hard) > np.median(soft) + 4


def test_supervision_alone_leaves_levels_overlapping():
    safe, supervised = ([back(6, s, person=p)[:, 3:].std(axis=0).sum() for p in range(30)] for s in (4, 3))
    assert 0.5 < np.mean(np.subtract.outer(supervised, safe) > 0) < 0.75


def test_a_performance_repeats_whatever_is_worn_and_takes_differ():
    values = back(1, 4, person=7)
    assert np.array_equal(values, perform(1, 4, person=7).samples["lower_back"].values)
    assert np.array_equal(values, perform(1, 4, person=7, placements=["waist"]).samples["waist"].values)
    assert not np.array_equal(values[:100], back(1, 4, person=7, take=1)[:100])
    assert act(1, 4, person=7).person == act(9, 0, person=7, take=3).person


def test_the_rate_does_not_change_the_movement():
    slow, fast = back(9, 4, person=1, rate_hz=20), back(9, 4, person=1)
    assert np.abs(slow - fast[::5]).max() < 0.2


@pytest.mark.parametrize(
    ("wrong", "message"),
    [({"item": 15}, "1 to 14"), ({"score": 5}, "0 to 4"), ({"rate_hz": 0}, "rate"), ({"placements": ["hed"]}, "head")],
)
def test_wrong_arguments_are_named(wrong, message):
    with pytest.raises(InputError, match=message):
        perform(**{"item": 1, "score": 4, "person": 0} | wrong)
