import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.pipeline import Pipeline, SensorSetup, Settings, load_models
from edge.samples import Samples
from edge.simulate.stride import STRIDE_S
from edge.simulate.wearer import STRAP_DEG, synthetic_wearer

WALK = (("standing", 3), ("walking", 20), ("standing", 3))


@pytest.fixture(scope="module")
def analyse():
    models = load_models()

    def run(samples, kind="stride", *, placement="lower_back", finish=True, **settings):
        sensors, chosen = [SensorSetup(placement)], Settings(**settings)
        pipeline = Pipeline(hub="h", wearer="w", stream_id="s", sensors=sensors, models=models, settings=chosen)
        events = pipeline.push(placement, samples).events + (pipeline.finish().events if finish else [])
        return [event for event in events if event.kind == kind]

    return run


def real_walk(shared, name):
    trial = np.load(shared / f"data/lowback-imu-voisard/trials/voisard-{name}.npz")
    return Samples(np.hstack([trial["acc"], trial["gyr"]]), np.arange(len(trial["acc"])) / 100), trial


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_gives_alternating_strides_with_the_same_angles_at_any_mounting(analyse, seed):
    samples = synthetic_wearer(script=WALK)
    values = Rotation.random(None, seed).apply(samples.values.reshape(-1, 3)).reshape(-1, 6)
    strides = analyse(Samples(values, samples.time_s))
    assert len(strides) == pytest.approx(2 * 20 / STRIDE_S - 2, abs=2.5)
    assert {tuple(sorted((a.side, b.side))) for a, b in itertools.pairwise(strides)} == {("left", "right")}
    assert all(s.start_s < s.other_toe_off_s < s.other_heel_strike_s < s.toe_off_s < s.end_s for s in strides)
    (turned,), (straight,) = analyse(Samples(values, samples.time_s), "gait"), analyse(samples, "gait")
    assert turned.stride_time_s == pytest.approx(STRIDE_S, abs=0.02)
    assert turned.ia_frontal_deg.sls_mean == pytest.approx(straight.ia_frontal_deg.sls_mean, abs=0.15)


def test_angles_have_the_papers_signs(analyse):
    (bout,) = analyse(synthetic_wearer(script=WALK), "gait")
    assert bout.ia_sagittal_deg.cto < -4 < 4 < bout.ia_sagittal_deg.chs
    assert bout.ia_frontal_deg.sw_mean < -1 < 1 < bout.ia_frontal_deg.sls_mean
    assert bout.rcia_sagittal_deg_s.tdls_mean < 0 < bout.rcia_sagittal_deg_s.sls_mean


def test_resting_and_changing_posture_give_no_strides(analyse):
    script = (("standing", 6), ("sitting", 6), ("standing", 4), ("lying", 8), ("sitting", 4), ("standing", 4))
    assert analyse(synthetic_wearer(script=script)) == []


def test_each_bout_is_summed_up_once_it_is_over_without_waiting_for_the_stream_to_end(analyse):
    script = (("standing", 3), ("walking", 4), ("standing", 8), ("walking", 10), ("standing", 10))
    bouts = analyse(synthetic_wearer(script=script), "gait", finish=False)
    assert [(bout.start_s, bout.end_s) for bout in bouts] == [
        pytest.approx(span, abs=1.2) for span in ((3, 7), (15, 25))
    ]


def test_curves_come_on_request_and_agree_with_the_variables(analyse):
    samples = synthetic_wearer(script=WALK)
    assert not analyse(samples)[5].curves
    stride = analyse(samples, curves=True)[5]
    assert len(stride.curves.rcia_frontal_deg_s) == 101
    assert stride.curves.ia_sagittal_deg[0] == stride.ia_sagittal_deg.hs


def test_strides_across_a_gap_are_reported_but_not_trusted(analyse):
    samples = synthetic_wearer(script=WALK)
    keep = np.abs(samples.time_s - 12) > 0.1
    across = [s for s in analyse(Samples(samples.values[keep], samples.time_s[keep])) if s.start_s < 12 < s.end_s]
    assert across
    assert all("gap" in stride.doubts and not stride.trusted for stride in across)


def test_a_gait_that_the_model_has_not_seen_is_marked(analyse):
    samples = synthetic_wearer(script=WALK)
    body = Rotation.from_rotvec(STRAP_DEG, degrees=True).apply(samples.values.reshape(-1, 3)).reshape(-1, 6)
    body[:, 2] += 4 * np.sin(2 * np.pi * samples.time_s / STRIDE_S)
    lurching = analyse(Samples(body, samples.time_s))
    assert len(lurching) > 10
    assert np.mean(["sway" in stride.unlike and not stride.trusted for stride in lurching]) > 0.9
    assert np.mean([stride.trusted for stride in analyse(samples)]) > 0.8


def test_angles_from_the_chest_are_not_trusted(analyse):
    strides = analyse(synthetic_wearer(script=WALK), placement="chest")
    assert {(stride.trusted, "placement" in stride.unlike) for stride in strides} == {(False, True)}


def test_a_real_turn_is_flagged_and_the_straight_walk_is_not(analyse, shared):
    samples, trial = real_walk(shared, "15-1")
    strides, (start_s, end_s) = analyse(samples), trial["turn_time"]
    assert all("turn" in s.doubts for s in strides if s.start_s < (start_s + end_s) / 2 < s.end_s)
    assert 2 <= sum("turn" in s.doubts for s in strides) <= 9
    straight = [s for s in strides if s.end_s < start_s - 1 or end_s + 1 < s.start_s < 24]  # Then a second turn.
    assert len(straight) > 20
    assert not any("turn" in stride.doubts for stride in straight)


def test_real_rest_gives_no_strides_and_real_fidgeting_no_trusted_ones(analyse, shared):
    recording = np.load(shared / "data/usc-had/subject01.npz")
    values = recording["x"] * recording["scale"]
    resting = [values[start:stop] for label, start, stop in recording["segments"] if label in (7, 8, 9)]
    strides = [analyse(Samples(piece, np.arange(len(piece)) / 100)) for piece in resting]
    assert len(strides) == 15
    assert sum(map(bool, strides)) <= 1
    assert not any(stride.trusted for piece in strides for stride in piece)


def test_a_walk_too_weak_to_be_called_walking_still_gives_its_strides(analyse, shared):
    samples, trial = real_walk(shared, "15-1")
    rest = np.append(np.median(samples.values[:, :3], axis=0), np.zeros(3))
    weak = Samples(rest + 0.25 * (samples.values - rest), samples.time_s / 0.6)
    assert len(analyse(weak)) > 0.8 * np.count_nonzero(trial["event_type"] == 0)


def test_real_stairs_are_flagged(analyse, shared):
    recording = np.load(shared / "data/hapt/exp01_user01.npz")
    values = recording["x"] * recording["scale"]
    strides = analyse(Samples(values, np.arange(len(values)) / 50), placement="waist")
    for classes, least, most in (((1, 2), 0.9, 1), ((0,), 0, 0.05)):
        spans_s = recording["segments"][np.isin(recording["segments"][:, 0], classes), 1:] / 50
        inside = [s for s in strides if any(a < s.start_s and s.end_s < b for a, b in spans_s)]
        assert len(inside) > 50
        assert least <= np.mean(["stairs" in stride.doubts for stride in inside]) <= most
