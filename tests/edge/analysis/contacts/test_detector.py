import msgspec
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.analysis.contacts.detector import LATENCY_S, ContactDetector
from edge.analysis.contacts.reading import Step, believed, mismatch
from edge.analysis.registry import SHIPPED_MODELS, load_model
from edge.dsp.axes import NOT_GIVEN, Basis, GivenAxes, angle_deg
from edge.dsp.device_clock import Timed
from edge.dsp.stream import SensorStream
from edge.inference.bundle import Model
from edge.simulate.wearer import STRAP_DEG, synthetic_wearer, true_labels

WALK = (("standing", 5), ("walking", 15), ("standing", 5))
AXES = GivenAxes.parse("+y", "+x")


@pytest.fixture(scope="module")
def model():
    return load_model(SHIPPED_MODELS / "contacts")


def in_axes(values, rotation):
    return (values.reshape(-1, 3) @ rotation.T).reshape(-1, 6)


def body_values(script=WALK):
    return in_axes(synthetic_wearer(script=script).values, Rotation.from_rotvec(STRAP_DEG, degrees=True).as_matrix())


def run(model, values, axes=NOT_GIVEN, time_s=None, chunk=10_000):
    """Each contact, with the time of the newest frame when it came."""
    time_s = np.arange(len(values)) / 100 if time_s is None else time_s
    stream, detector, blocks = SensorStream(axes), ContactDetector({"contacts": model}), []
    for start in range(0, len(values), chunk):
        blocks += stream.push(Timed(time_s[start : start + chunk], values[start : start + chunk].copy()))
    return [
        (contact, block.stop / 20)
        for block in blocks + stream.end_segment()
        for contact in (detector.end_segment() if block.ends_segment else detector.push(block))
    ]


def contacts_in(*arguments, **options):
    return [contact for contact, _ in run(*arguments, **options)]


def sides(contacts):
    return [contact.side for contact in contacts]


def times(contacts):
    return np.array([contact.time_s for contact in contacts])


def test_a_walk_gives_alternating_steps_in_time_and_in_order(model):
    found = run(model, body_values(), AXES)
    contacts = [contact for contact, _ in found]
    walk = next(span for span in true_labels(WALK) if span.label == "walking")
    assert 24 <= len(contacts) <= 28
    assert walk.start_s < contacts[0].time_s and contacts[-1].time_s < walk.end_s
    assert np.diff(times(contacts)) == pytest.approx(0.555, abs=0.08)
    for contact, came_s in found:
        # The synthetic right heel lands on whole strides.
        strides = contact.time_s / 1.11 + (0.5 if contact.side == "left" else 0)
        assert strides == pytest.approx(round(strides), abs=0.08)
        assert 0.05 < contact.other_toe_off_s - contact.time_s < 0.3
        assert came_s - contact.time_s <= LATENCY_S


@pytest.mark.parametrize("seed", range(6))
def test_any_mounting_gives_the_same_steps_and_forward_from_the_first(model, seed):
    rotation = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    given, found = contacts_in(model, body_values(), AXES), contacts_in(model, in_axes(body_values(), rotation))
    given, found = ([one for one in some if 5.5 < one.time_s < 19.5] for some in (given, found))
    assert sides(found) == sides(given)
    assert times(found) == pytest.approx(times(given), abs=0.03)
    assert found[0].mounting.forward_basis is not Basis.ASSUMED
    assert max(angle_deg(contact.mounting.forward, rotation[:, 0]) for contact in found) < 30


def test_a_mirrored_walk_swaps_the_feet(model):
    plain, mirrored = (contacts_in(model, body_values()[700:1800] * signs) for signs in (1, [1, 1, -1, -1, -1, 1]))
    assert len(plain) == len(mirrored) > 15
    assert all(first != second for first, second in zip(sides(plain), sides(mirrored), strict=True))


def test_chunk_size_changes_nothing(model):
    whole, in_pieces = (contacts_in(model, body_values(), chunk=chunk) for chunk in (10_000, 7))
    assert sides(whole) == sides(in_pieces)
    assert times(whole) == pytest.approx(times(in_pieces), abs=1e-6)


def test_sitting_down_lying_and_getting_up_give_no_contacts(model):
    script = (("standing", 5), ("sitting", 6), ("lying", 6), ("sitting", 6), ("standing", 5))
    assert contacts_in(model, body_values(script)) == []


def test_the_network_does_not_run_at_rest(model):
    assert contacts_in(Model(model.manifest, engine=None), body_values((("sitting", 20),))) == []


def test_two_seconds_of_walking_are_enough(model):
    whole = [one for one in contacts_in(model, body_values(), AXES) if 10.2 < one.time_s < 12]
    time_s = np.arange(1020, 1220) / 100
    short = [one for one in contacts_in(model, body_values()[1020:1220], AXES, time_s) if one.time_s < 12]
    assert sides(short) == sides(whole) and len(short) >= 3
    assert times(short) == pytest.approx(times(whole), abs=0.04)


def test_steps_go_on_after_a_gap_and_none_lies_in_it(model):
    values = body_values()
    time_s = np.arange(len(values)) / 100
    kept = (time_s < 11) | (time_s > 14)
    found_s = times(contacts_in(model, values[kept], time_s=time_s[kept]))
    assert (found_s < 11).sum() >= 9 and (found_s > 14).sum() >= 9
    assert not ((found_s > 11.05) & (found_s < 14)).any()


def test_a_sensor_that_is_put_on_backwards_between_walks_still_gives_the_right_feet(model):
    values, time_s = body_values(), np.arange(len(body_values())) / 100
    both = np.concatenate([values, values * [-1, 1, -1, -1, 1, -1]])
    contacts = contacts_in(model, both, time_s=np.concatenate([time_s, time_s + 40]))
    first, second = ([one for one in contacts if 5.5 < one.time_s - start_s < 19.5] for start_s in (0, 40))
    assert sides(second) == sides(first)
    assert angle_deg(second[0].mounting.forward, np.array([-1.0, 0, 0])) < 35


@pytest.mark.parametrize("count", [1, 4, 30, 95, 130])
def test_scraps_of_noise_give_no_contacts(model, count):
    noise = np.random.default_rng(count).normal([0, 9.8, 0, 0, 0, 0], [1, 1, 1, 0.1, 0.1, 0.1], (count, 6))
    assert contacts_in(model, noise) == []


def test_a_model_with_other_inputs_or_outputs_is_refused(model):
    assert mismatch(model.manifest) is None
    assert "input" in mismatch(msgspec.structs.replace(model.manifest, inputs=("acc_x",)))
    assert "output" in mismatch(msgspec.structs.replace(model.manifest, output_shape=(3,)))


def test_a_faint_step_counts_only_where_the_other_foot_would_land_twice():
    left, right = -5.0, 5.0
    rows = [(0, left, 0.9), (0.7, right, 0.2), (1.4, left, 0.9), (1.7, right, 0.2), (2.1, right, 0.9), (2.8, left, 0.2)]
    steps = [Step(time_s, rightness, 0.1, belief) for time_s, rightness, belief in rows]
    assert [step.time_s for step in believed(steps)] == [0, 0.7, 1.4, 2.1]
