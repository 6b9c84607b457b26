from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.errors import InputError
from train.mocap.capture import Capture, Plate
from train.mocap.convert import convert
from train.mocap.landmarks import parse_marker_map
from train.mocap.trials import load_trials, make_trial

ROW = {"file": "", "subject": ""}


def first_trial(capture, *markers):
    return make_trial(ROW, convert(capture, parse_marker_map(markers)).passes[0].arrays)


def ia_error_deg(trial, reference):
    return np.sqrt(((trial.cycles[0].ia_deg - reference.cycles[0].ia_deg) ** 2).mean(axis=0))


def moved(capture, turn, scale=1.0):
    markers = {name: track @ turn * scale for name, track in capture.markers.items()}
    return Capture(
        capture.time_s, markers, [Plate(p.time_s, p.force_n @ turn, p.cop @ turn * scale) for p in capture.plates]
    )


def without(capture, *parts, frames=slice(None)):
    markers = {name: track.copy() for name, track in capture.markers.items()}
    for name in markers:
        if any(part in name for part in parts):
            markers[name][frames] = np.nan
    return replace(capture, markers=markers)


@pytest.mark.parametrize(
    ("sample", "name", "limits_deg"),
    [("overground", "schreiber-2014001-C4_05", (0.7, 0.2)), ("treadmill", "opensim-gait2392-walk1", (0.15, 0.05))],
)
def test_original_files_give_the_trials_of_the_public_set(request, pooled, sample, name, limits_deg):
    trial = first_trial(request.getfixturevalue(sample))
    reference = next(trial for trial in load_trials(pooled) if name in trial.file)
    ours, theirs = trial.cycles[0], reference.cycles[0]
    assert (ours.side, ours.filled) == (theirs.side, theirs.filled)
    for event in ("start_s", "other_toe_off_s", "other_heel_strike_s", "toe_off_s", "end_s"):
        assert getattr(ours, event) == pytest.approx(getattr(theirs, event), abs=0.01 if event == "end_s" else 0.004)
    assert (ia_error_deg(trial, reference) < limits_deg).all()
    assert (np.sqrt(((trial.imu - reference.imu)[10:-10] ** 2).mean(axis=0)) < [0.07] * 3 + [0.002] * 3).all()


@pytest.mark.parametrize(("angles_deg", "scale"), [((180, 0), 1), ((37, 0), 0.001), ((-100, 90), 0.1), ((0, 180), 1)])
def test_axes_units_and_walking_direction_make_no_difference(overground, angles_deg, scale):
    turn = Rotation.from_euler("zx", angles_deg, degrees=True).as_matrix().T
    trial, reference = first_trial(moved(overground, turn, scale)), first_trial(overground)
    assert ia_error_deg(trial, reference).max() < 0.01
    np.testing.assert_allclose(trial.imu, reference.imu, atol=0.01)


def test_plates_may_come_in_any_order_and_report_the_force_on_them(treadmill):
    plates = [replace(plate, force_n=-plate.force_n) for plate in reversed(treadmill.plates)]
    assert ia_error_deg(first_trial(replace(treadmill, plates=plates)), first_trial(treadmill)).max() < 0.01


def test_a_foot_across_two_plates_gets_both(overground):
    first, second = overground.plates
    half = replace(first, force_n=first.force_n / 2)
    split = replace(overground, plates=[half, half, second])
    assert ia_error_deg(first_trial(split), first_trial(overground)).max() < 0.3


def test_walking_there_and_back_gives_two_passes(overground):
    back, later_s = moved(overground, np.diag([-1.0, -1, 1])), 5.0
    markers = {name: np.vstack([track, back.markers[name]]) for name, track in overground.markers.items()}
    pause_s = np.arange(2340, 7500) / 1500
    rest = np.zeros((len(pause_s), 3))
    plates = [
        Plate(
            np.r_[a.time_s, pause_s, b.time_s + later_s], np.r_[a.force_n, rest, b.force_n], np.r_[a.cop, rest, b.cop]
        )
        for a, b in zip(overground.plates, back.plates, strict=True)
    ]
    passes = convert(Capture(np.r_[overground.time_s, back.time_s + later_s], markers, plates), {}).passes
    assert len(passes) == 2
    assert ia_error_deg(*(make_trial(ROW, found.arrays) for found in passes)).max() < 0.2


def test_a_foot_that_is_half_on_the_floor_costs_the_cycle(overground):
    first, second = overground.plates
    converted = convert(replace(overground, plates=[first, replace(second, force_n=second.force_n / 2)]), {})
    assert not converted.passes
    assert any("does not carry the body" in reason for reason in converted.dropped)


def test_a_push_off_from_beyond_the_plate_costs_the_cycle(overground):
    plates = [replace(plate, force_n=plate.force_n * (plate.time_s < 1.02)[:, None]) for plate in overground.plates]
    assert not convert(replace(overground, plates=plates), {}).passes


def test_a_foot_over_a_plates_edge_costs_the_cycle(overground):
    plates = [replace(plate, corners=plate.corners + np.array([0, 250, 0])) for plate in overground.plates]
    converted = convert(replace(overground, plates=plates), {})
    assert not converted.passes
    assert any("partly on the floor" in note for note in converted.notes)


def test_misplaced_plates_are_reported(overground):
    plates = [replace(plate, cop=plate.cop + np.array([0, 600, 0])) for plate in overground.plates]
    converted = convert(replace(overground, plates=plates), {})
    assert not converted.passes
    assert any("miss the feet" in note for note in converted.notes)


def test_short_gaps_are_bridged_and_long_ones_cost_the_cycle(overground):
    short = without(overground, "IAS", "FCC", frames=slice(30, 38))
    assert ia_error_deg(first_trial(short), first_trial(overground)).max() < 0.05
    assert (
        "with a gap in the pelvis or foot markers"
        in convert(without(overground, "IAS", frames=slice(25, 45)), {}).dropped
    )


@pytest.mark.parametrize(
    ("parts", "frames", "note", "limit_deg"),
    [
        (("HLE",), slice(20, 80), "Gaps in the arm markers", 0.3),
        (("HLE",), slice(None), "No arm markers", 0.5),
        (("SAE", "CV7"), slice(None), "No trunk markers", 2),
        (("FLE",), slice(None), "No leg markers", 1),
    ],
)
def test_the_body_model_does_without_some_markers_and_says_so(overground, parts, frames, note, limit_deg):
    capture = without(overground, *parts, frames=frames)
    assert any(note in line for line in convert(capture, {}).notes)
    assert 0 < ia_error_deg(first_trial(capture), first_trial(overground)).max() < limit_deg


def test_the_files_own_centre_of_mass_is_used_unless_declined(overground):
    pelvis = (overground.markers["L_IAS"] + overground.markers["R_IAS"]) / 2
    capture = replace(overground, markers=overground.markers | {"Anna:CentreOfMass": pelvis})
    arrays = convert(capture, {}).passes[0].arrays
    np.testing.assert_allclose(arrays["com"], (arrays["lasi"] + arrays["rasi"]) / 2, atol=1e-5)
    assert ia_error_deg(first_trial(capture, "com=none"), first_trial(overground)).max() == 0


def test_an_unknown_marker_name_can_be_mapped(overground):
    capture = replace(
        overground, markers={n.replace("L_FCC", "Ferse"): track for n, track in overground.markers.items()}
    )
    with pytest.raises(InputError, match="--marker left_heel=NAME"):
        convert(capture, {})
    assert ia_error_deg(first_trial(capture, "left_heel=Ferse"), first_trial(overground)).max() == 0


def test_swapped_sides_are_refused(overground):
    with pytest.raises(InputError, match="swapped left and right"):
        first_trial(overground, "left_asis=R_IAS", "right_asis=L_IAS")
