import csv
import math

import numpy as np
import pytest
from scipy import stats

from edge.errors import InputError
from train.gait.groups import compare_groups, difference

SUBJECTS = [f"p{n}" for n in range(10)]
GROUPS = ["old"] * 5 + ["young"] * 5
SAME = [1, 2, 3, 4, 5] * 2
APART = [1, 2, 3, 4, 5, 11, 12, 13, 14, 15]


def cycles(**variables):
    return [dict(zip(variables, values, strict=True)) for values in zip(*variables.values(), strict=True)]


def test_students_sleep_data_give_the_textbook_result():
    a = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
    b = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
    found = difference(a, b)
    assert found.test == "Student"
    assert (found.p_value, found.cohens_d) == pytest.approx((0.07919, -0.8322), abs=1e-4)
    assert (*found.means, *found.sds) == pytest.approx((0.75, 2.33, 1.789, 2.002), abs=1e-3)


def test_unequal_variances_get_welchs_test():
    rng = np.random.default_rng(0)
    a, b = rng.normal(0, 1, 20), rng.normal(2, 8, 8)
    assert difference(a, b).test == "Welch"
    assert difference(a, b).p_value == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)


def test_a_person_with_many_cycles_counts_once():
    values = cycles(x=APART + [1] * 50)
    result = compare_groups(SUBJECTS + ["p0"] * 50, GROUPS + ["old"] * 50, values, values)
    assert result.people == (5, 5)
    assert result.variables[0].truth.p_value == pytest.approx(stats.ttest_ind(APART[:5], APART[5:]).pvalue)


def test_findings_are_scored_against_the_ground_truth():
    truth = cycles(hit=APART, miss=APART, invented=SAME, a=SAME, b=SAME)
    model = cycles(hit=APART, miss=SAME, invented=APART, a=SAME, b=SAME)
    result = compare_groups(SUBJECTS, GROUPS, truth, model)
    assert (result.false_negatives, result.false_positives) == (["miss"], ["invented"])
    assert (result.sensitivity, result.specificity, result.accuracy) == pytest.approx((1 / 2, 2 / 3, 3 / 5))
    assert result.effect_size_r == pytest.approx(stats.pearsonr([1, 1, 0, 0, 0], [1, 0, 1, 0, 0]).statistic)
    assert "False negatives: 1 of 2 (miss)" in result.lines()


def test_a_difference_in_the_wrong_direction_is_pointed_out():
    result = compare_groups(SUBJECTS, GROUPS, cycles(x=APART, a=SAME, b=SAME), cycles(x=APART[::-1], a=SAME, b=SAME))
    assert result.signed_effect_size_r == pytest.approx(-1)
    assert result.lines()[-1].endswith("wrong direction: x")


def test_a_constant_model_finds_nothing_and_undefined_figures_are_none():
    result = compare_groups(SUBJECTS, GROUPS, cycles(x=SAME), cycles(x=[0.1] * 10))
    assert (result.sensitivity, result.specificity, result.effect_size_r) == (None, 1, None)
    assert any("Sensitivity undefined" in line for line in result.lines())


def test_missing_values_are_left_out_per_variable():
    truth = cycles(x=[math.nan, *APART[1:]], y=APART, z=[math.nan] * 3 + APART[3:])
    result = compare_groups(SUBJECTS, GROUPS, truth, cycles(x=APART, y=APART, z=APART))
    assert [variable.model.people for variable in result.variables] == [(4, 5), (5, 5)]
    assert result.untested == ["z"]


@pytest.mark.parametrize(
    ("subjects", "groups", "message"),
    [
        (SUBJECTS, ["a"] * 10, "Exactly two"),
        (SUBJECTS, ["a"] * 8 + ["b"] * 2, "'b' has only 2"),
        (SUBJECTS[:5] * 2, GROUPS, "p0 is in both"),
    ],
)
def test_groups_that_cannot_be_compared_are_refused(subjects, groups, message):
    with pytest.raises(InputError, match=message):
        compare_groups(subjects, groups, cycles(x=SAME), cycles(x=SAME))


def test_the_table_keeps_names_as_text_and_replaces_no_file(tmp_path):
    result = compare_groups(SUBJECTS, ["=1+1"] * 5 + ["b"] * 5, cycles(x=APART), cycles(x=SAME))
    result.write_csv(tmp_path / "groups.csv")
    truth, model = csv.DictReader((tmp_path / "groups.csv").read_text().splitlines())
    assert (truth["group_1"], model["outcome"]) == ("'=1+1", "false negative")
    assert float(truth["cohens_d"]) == pytest.approx(-10 / 2.5**0.5)
    with pytest.raises(InputError, match="exists already"):
        result.write_csv(tmp_path / "groups.csv")
