import itertools

import numpy as np
import pytest

from edge.analysis.gait.bout import summarise
from edge.analysis.gait.variables import QUANTITIES
from edge.events import Stride, Variables


def walk(steps_s, doubts=None):
    """Strides from the times between heel strikes, starting with a left one. Doubted strides have odd angles."""
    strikes_s, strides = [0, *itertools.accumulate(steps_s)], []
    for at in range(len(strikes_s) - 2):
        own = (doubts or {}).get(at, [])
        start_s, other_s, end_s = strikes_s[at : at + 3]
        moments = {"other_toe_off_s": start_s + 0.1, "other_heel_strike_s": other_s, "toe_off_s": other_s + 0.1}
        angles = {name: Variables(*[99 if own else 3] * 12) for name in QUANTITIES}
        side = ("left", "right")[at % 2]
        marks = {"doubts": own, "unlike": [], "trusted": not own, "model": "m"}
        strides.append(Stride(start_s=start_s, end_s=end_s, side=side, **moments, **angles, **marks))
    return strides


def test_a_limp_shows_as_asymmetry_and_not_as_variability():
    bout = summarise(walk([0.6, 0.4] * 8))
    assert (bout.cadence_steps_min, bout.stride_time_s, bout.double_support_percent) == (120, 1, 20)
    assert (bout.step_time_asymmetry_percent, bout.stride_time_cv_percent) == (40, 0)
    assert (bout.start_s, bout.end_s, bout.strides) == (0, pytest.approx(8), 15)


def test_variability_is_the_coefficient_of_variation_and_ignores_the_step_that_stops():
    steps_s = np.random.default_rng(0).normal(0.55, 0.03, 300)
    strides_s = steps_s[1:] + steps_s[:-1]
    expected = 100 * strides_s.std() / strides_s.mean()
    assert summarise(walk([*steps_s, 1.9])).stride_time_cv_percent == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("doubt", ["turn", "stairs", "gap", "running"])
def test_flagged_strides_stay_out_even_when_they_are_the_most(doubt):
    bout = summarise(walk([0.5] * 5 + [0.9] * 9, {at: [doubt] for at in range(4, 13)}))
    assert (bout.strides, bout.timed_strides, bout.trusted_strides) == (13, 4, 4)
    assert (bout.cadence_steps_min, bout.ia_frontal_deg.sls_mean, bout.stride_time_cv_percent) == (120, 3, None)


def test_a_gait_unlike_the_training_data_gives_timing_but_no_angles():
    bout = summarise(walk([1.5] * 9, {at: ["unlike_training"] for at in range(8)}))
    assert (bout.cadence_steps_min, bout.trusted_strides, bout.ia_sagittal_deg) == (40, 0, None)


def test_a_flight_of_stairs_gives_no_summary():
    assert summarise(walk([0.6] * 6, {at: ["stairs"] for at in range(5)})) is None
