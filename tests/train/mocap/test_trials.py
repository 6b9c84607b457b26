import math

import numpy as np
import pytest

from edge.errors import InputError
from train.mocap.trials import load_trials


def write_dataset(folder, **changes):
    arrays = {
        "fs": 100,
        "com": np.tile([0.1, 0, 1], (150, 1)),
        "grf": np.tile([0.0, 0, 300], (150, 2, 1)),
        "cop": np.zeros((150, 2, 3)),
        "virtual_acc": np.zeros((150, 3)),
        "virtual_gyr": np.zeros((150, 3)),
        "event_time": [0.3, 0.7],
        "event_side": [0, 0],
        "event_type": [1, 0],
        "cycle_time": [[0.2, 1.2]],
        "cycle_side": [1],
        "cycle_filled": [0],
    } | changes
    np.savez(folder / "a.npz", **{name: value for name, value in arrays.items() if value is not None})
    (folder / "index.csv").write_text("file,subject,group\na.npz,anna,old\n")
    return folder


def test_a_cycle_has_its_events_and_curves(tmp_path):
    (trial,) = load_trials(write_dataset(tmp_path))
    (cycle,) = trial.cycles
    assert (trial.subject, trial.info["group"], trial.imu_is_real) == ("anna", "old", False)
    assert (cycle.side, cycle.other_toe_off_s, cycle.other_heel_strike_s) == ("right", 0.3, 0.7)
    assert math.isnan(cycle.toe_off_s)
    np.testing.assert_allclose(cycle.ia_deg, np.tile([np.degrees(np.arctan(0.1)), 0], (101, 1)))


def test_a_real_imu_is_preferred(tmp_path):
    (trial,) = load_trials(write_dataset(tmp_path, real_acc=np.ones((150, 3)), real_gyr=np.full((150, 3), 2)))
    assert trial.imu_is_real
    assert trial.imu[0].tolist() == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"com": None}, "no array com"),
        ({"real_acc": np.ones((150, 3))}, "no array real_gyr"),
        ({"grf": np.zeros((149, 2, 3))}, "grf has the shape"),
        ({"virtual_acc": np.full((150, 3), np.nan)}, "not numbers"),
        ({"cop": np.full((150, 2, 3), np.nan)}, "without a centre"),
        ({"cycle_time": [[1.0, 2.0]]}, "outside the trial"),
        ({"cycle_side": [2]}, "only 0 and 1"),
        ({"fs": 0}, "fs is 0"),
        ({"cycle_time": np.empty((0, 2)), "cycle_side": [], "cycle_filled": []}, "no gait cycles"),
    ],
)
def test_a_bad_trial_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_trials(write_dataset(tmp_path, **changes))


def test_the_public_set_gives_its_published_baseline(pooled):
    curves = {}
    for trial in load_trials(pooled):
        curves.setdefault(trial.subject, []).extend(cycle.ia_deg for cycle in trial.cycles)
    means = np.array([np.mean(own, axis=0) for own in curves.values()])
    others = (means.sum(axis=0) - means) / (len(means) - 1)
    errors = [
        np.sqrt(((own - mean) ** 2).mean(axis=1)).mean(axis=0)
        for own, mean in zip(curves.values(), others, strict=True)
    ]
    assert sum(map(len, curves.values())) == 193
    assert np.mean(errors, axis=0) == pytest.approx([2.19, 0.87], abs=0.005)
