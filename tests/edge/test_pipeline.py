import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.errors import InputError
from edge.pipeline import Pipeline, SensorSetup, load_models
from edge.samples import Samples
from edge.simulate.wearer import DEFAULT_SCRIPT, synthetic_wearer, true_labels

WAIST = (SensorSetup("waist"),)


@pytest.fixture(scope="module")
def start():
    models = load_models()
    return lambda sensors=WAIST: Pipeline(hub="h", wearer="w", stream_id="s", sensors=sensors, models=models)


def analyse(pipeline, samples, cuts=()):
    edges = [0, *cuts, len(samples)]
    outputs = [pipeline.push("waist", samples[first : edges[at + 1]]) for at, first in enumerate(edges[:-1])]
    outputs.append(pipeline.finish())
    return [event for out in outputs for event in out.events], [notice for out in outputs for notice in out.notices]


def activities(pipeline, samples):
    return [event for event in analyse(pipeline, samples)[0] if event.kind == "activity"]


def without(samples, start_s, end_s):
    keep = (samples.time_s < start_s) | (samples.time_s >= end_s)
    return Samples(samples.values[keep], samples.time_s[keep])


@pytest.mark.parametrize(("seed", "rate_hz"), list(enumerate([10, 20, 50, 119, 1000])))
def test_a_synthetic_wearer_is_recognised_at_any_rate_and_mounting(start, seed, rate_hz):
    samples = synthetic_wearer(rate_hz=rate_hz, seed=seed)
    values = Rotation.random(None, seed).apply(samples.values.reshape(-1, 3)).reshape(-1, 6)
    events = activities(start(), Samples(values, samples.time_s))
    right = [
        event.label == span.label
        for span in true_labels(DEFAULT_SCRIPT)
        for event in events
        if span.label != "transition" and span.start_s + 1 <= event.start_s <= span.end_s - 2
    ]
    assert len(right) > 15
    assert np.mean(right) >= 0.9
    assert ("low_rate" in events[10].doubts) == (rate_hz < 20)


@pytest.mark.parametrize("seed", range(5))
def test_events_are_the_same_in_any_chunks(start, seed):
    samples = without(without(synthetic_wearer(rate_hz=50), 9, 9.2), 15.3, 17)
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(samples), 20 * 4**seed))
    assert analyse(start(), samples, cuts) == analyse(start(), samples)


def test_every_second_has_one_event_and_none_lies_in_a_long_gap(start):
    events = activities(start(), without(synthetic_wearer(script=(("walking", 30),)), 10, 20))
    assert [(event.start_s, event.end_s) for event in events] == [(s, s + 1) for s in (*range(10), *range(20, 30))]
    assert len({event.id for event in events}) == 20


def test_a_short_gap_is_counted_and_marks_the_events_near_it(start):
    pipeline = start()
    events = activities(pipeline, without(synthetic_wearer(script=(("walking", 20),)), 10.3, 10.6))
    assert [event.start_s for event in events if "gap" in event.doubts] == [9, 10, 11]
    assert (pipeline.health()["waist"].gaps, pipeline.health()["waist"].segments) == (1, 1)


def test_a_posture_is_not_confident_until_the_mounting_is_known(start):
    events = activities(start(), synthetic_wearer(script=(("standing", 10), ("walking", 10), ("standing", 10))))
    assert all("mounting_unknown" in event.doubts and event.confidence <= 0.6 for event in events[:8])
    assert all(not event.doubts and event.confidence > 0.6 for event in events[-5:])


def test_a_sensor_turned_upside_down_gives_no_posture(start):
    samples = synthetic_wearer(script=(("walking", 10), ("standing", 30)))
    samples.values[1500:] *= [-1, -1, 1, -1, -1, 1]
    last = activities(start(), samples)[-1]
    assert (last.label, last.confidence, last.doubts) == ("unknown", 0, ["mounting_unknown"])


def test_wrong_units_withhold_every_result_and_are_reported_once(start):
    samples = synthetic_wearer()
    events, notices = analyse(start(), Samples(samples.values / np.repeat([9.81, 1], 3), samples.time_s), [500, 900])
    assert {(event.label, event.confidence, "implausible" in event.doubts) for event in events} == {
        ("unknown", 0, True)
    }
    assert len(notices) == 1
    assert "--units" in notices[0]


@pytest.mark.parametrize("seed", range(10))
def test_nonsense_never_raises_and_never_gives_a_number_that_is_not_one(start, seed):
    random = np.random.default_rng(seed)
    samples = synthetic_wearer(rate_hz=20, seed=seed)
    spoilt = random.random(samples.values.shape) < 0.001 * 2**seed
    samples.values[spoilt] = random.choice([0, np.nan, np.inf, 1e300, -1e9, 5e4], spoilt.sum())
    assert all(0 <= event.confidence <= 1 for event in activities(start(), samples))


@pytest.mark.parametrize("value", [981, 1e30])
def test_one_absurd_value_does_not_spoil_the_rest_of_the_stream(start, value):
    samples = synthetic_wearer(script=(("walking", 10), ("standing", 20)))
    samples.values[1500, 0] = value
    assert {event.label for event in activities(start(), samples)[-17:]} == {"standing"}


def test_vibration_is_not_taken_for_steps(start):
    values = np.random.default_rng(0).normal([0, 9.81, 0, 0, 0, 0], [3, 3, 3, 1, 1, 1], (3000, 6))
    assert (
        np.mean([event.label == "unknown" for event in activities(start(), Samples(values, np.arange(3000) / 50))])
        > 0.9
    )


def test_a_sensor_that_falls_silent_gives_up_its_last_seconds(start):
    pipeline = start()
    events = pipeline.push("waist", synthetic_wearer(script=(("standing", 10),)), 100.0).events
    assert events[-1].end_s < 10
    assert pipeline.tick(101.0).events == []
    assert pipeline.tick(103.0).events[-1].end_s == 10


def test_the_trunk_sensor_is_used_among_several_and_the_others_may_be_silent(start):
    sensors = [SensorSetup("left_ankle"), SensorSetup("waist")]
    assert analyse(start(sensors), synthetic_wearer())[0] == analyse(start(), synthetic_wearer())[0]


def test_sensors_that_no_model_fits_are_refused(start):
    with pytest.raises(InputError, match=r"needs a sensor on the trunk.*left_wrist"):
        start([SensorSetup("left_wrist")])
