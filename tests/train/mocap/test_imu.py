import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from edge.dsp.axes import GivenAxes
from edge.errors import InputError
from edge.recordings.writer import RecordingWriter
from edge.samples import Samples
from train.mocap.imu import ImuSource, real_imu, virtual_imu

X_UP_Z_BACK = np.array([[0.0, 0, -1], [1, 0, 0], [0, -1, 0]])  # Rows: forward, up, right.
AXES = GivenAxes.parse("+x", "-z")


def walk(time_s, *, uneven=1.0):
    phase = 2 * np.pi * time_s + uneven * np.sin(0.9 * time_s + 0.05 * time_s**2)
    acceleration = [np.sin(2 * phase), 9.81 + 2 * np.cos(2 * phase), np.sin(phase)]
    return np.column_stack([*acceleration, 0.4 * np.sin(3 * phase), 0.6 * np.cos(phase), 0.3 * np.sin(2 * phase)])


def record(folder, time_s, values, rotation=X_UP_Z_BACK):
    noise = np.random.default_rng(0).normal(0, 0.02, values.shape)
    with RecordingWriter(folder / "imu.csv") as writer:
        writer.write({"waist": Samples((values.reshape(-1, 2, 3) @ rotation).reshape(-1, 6) + noise, time_s + 50)})
    return folder / "imu.csv"


def test_a_pelvis_that_turns_left_on_the_spot_reads_gravity_and_the_turn():
    turns = Rotation.from_rotvec(np.outer(np.arange(200) / 100, [0, 0, 0.5]))
    points = {"left_asis": [0.2, 0.1, 1], "right_asis": [0.2, -0.1, 1], "sacrum": [0, 0, 1]}
    imu = virtual_imu({name: turns.apply(point) for name, point in points.items()})
    assert imu[100] == pytest.approx([0, 9.807, 0, 0, 0.5, 0], abs=1e-3)


@pytest.mark.parametrize("rate_hz", [52, 100, 400])
def test_offset_and_axes_are_found(tmp_path, rate_hz):
    time_s = np.arange(12 * rate_hz) / rate_hz
    path = record(tmp_path, time_s, walk(time_s), Rotation.random(random_state=1).as_matrix())
    virtual = walk(3.456 + np.arange(400) / 100)
    found = real_imu(ImuSource(path), virtual)
    assert found.offset_s == pytest.approx(3.456, abs=0.002)
    np.testing.assert_allclose(found.values, virtual, atol=0.1)


def test_the_offset_is_found_in_a_real_treadmill_walk(tmp_path, pooled):
    with np.load(pooled / "trials" / "arnold-01-walk2.npz") as arrays:
        whole = np.hstack([arrays["virtual_acc"], arrays["virtual_gyr"]]).astype(float)
    time_s = np.arange(0, len(whole) / 100 - 0.02, 1 / 128)
    path = record(tmp_path, time_s, CubicSpline(np.arange(len(whole)) / 100, whole)(time_s))
    assert real_imu(ImuSource(path), whole[150:400]).offset_s == pytest.approx(1.5, abs=0.003)


def test_strides_that_are_all_alike_need_a_given_offset(tmp_path):
    time_s = np.arange(1000) / 100
    values = walk(time_s, uneven=0)
    path = record(tmp_path, time_s, values)
    with pytest.raises(InputError, match="Give imu_offset_s"):
        real_imu(ImuSource(path), values[200:500])
    np.testing.assert_allclose(real_imu(ImuSource(path, 2.0, AXES), values[200:500]).values, values[200:500], atol=0.1)


def test_a_gap_in_the_recording_stays_a_gap(tmp_path):
    time_s = np.delete(np.arange(400), slice(200, 230)) / 100
    found = real_imu(ImuSource(record(tmp_path, time_s, walk(time_s)), 0.0, AXES), walk(np.arange(400) / 100))
    assert np.flatnonzero(np.isnan(found.values[:, 0])).tolist() == list(range(200, 230))


@pytest.mark.parametrize(
    ("options", "gain", "message"),
    [
        ({"offset_s": 0.0, "axes": GivenAxes.parse("+x", "+z")}, 1, "degrees from how"),
        ({"offset_s": 0.4}, 1, "does not move with the pelvis"),
        ({"offset_s": 60.0}, 1, "misses the trial"),
        ({"placement": "chest"}, 1, "imu_placement can be waist"),
        ({}, [1, 1, 1, 57.3, 57.3, 57.3], "imu_units"),
        ({}, 1 / 9.81, "imu_units"),
    ],
)
def test_a_wrong_description_is_refused(tmp_path, options, gain, message):
    time_s = np.arange(600) / 100
    with pytest.raises(InputError, match=message):
        real_imu(ImuSource(record(tmp_path, time_s, walk(time_s) * gain), **options), walk(time_s[:400]))
