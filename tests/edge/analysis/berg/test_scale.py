import pytest

from edge.analysis.berg.scale import ITEMS, minimal_detectable_change, skips_sitting, total
from edge.errors import InputError


def scoring(points):
    """A full assessment with this total."""
    return {number: min(max(points - 4 * (number - 1), 0), 4) for number in ITEMS}


@pytest.mark.parametrize(
    ("points", "band"),
    [(0, "high"), (20, "high"), (21, "medium"), (40, "medium"), (41, "low"), (56, "low")],
)
def test_a_full_assessment_has_one_total_and_band(points, band):
    result = total(scoring(points))
    assert (result.score, result.band.name, result.missing) == (points, f"{band}_risk", ())


def test_missing_and_undecided_items_give_a_range():
    result = total(scoring(42) | {1: (3, 4), 5: None})
    assert (result.lowest, result.highest, result.score, result.missing) == (37, 42, None, (5,))
    assert result.band is None
    assert [band.name for band in result.bands] == ["medium_risk", "low_risk"]


def test_two_minutes_of_standing_earn_the_sitting_item_unless_it_was_scored():
    assert [skips_sitting(scores) for scores in (4, 3, (3, 4), (2, 3, 4), 2, None)] == [True] * 3 + [False] * 3
    assert (total({2: 3}).lowest, total({2: 3}).credited) == (7, (3,))
    assert (total({2: 4, 3: 1}).lowest, total({2: 4, 3: 1}).credited) == (5, ())
    assert 3 in total({2: 2}).missing


def test_the_detectable_change_depends_on_the_starting_total():
    assert [minimal_detectable_change(start) for start in (0, 24, 25, 34, 35, 44, 45, 56)] == [5, 5, 7, 7, 5, 5, 4, 4]


@pytest.mark.parametrize(
    ("before", "now", "verdict"),
    [
        ((50, 50), 46, "declined"),
        ((50, 50), 47, "within_error"),
        ((30, 30), 36, "within_error"),
        ((30, 30), 37, "improved"),
        ((48, 52), 46, "uncertain"),
        ((48, 52), 44, "declined"),
    ],
)
def test_a_change_counts_only_if_it_holds_over_both_ranges(before, now, verdict):
    assert total(scoring(now), before).change.verdict == verdict


def test_missing_items_are_no_decline():
    assert total({1: 4}, (50, 50)).change.verdict == "uncertain"


@pytest.mark.parametrize("scores", [{15: 4}, {1: 5}, {1: (3, -1)}])
def test_what_is_not_on_the_scale_is_refused(scores):
    with pytest.raises(InputError):
        total(scores)
