from dataclasses import replace

import numpy as np
import pytest

from train.contacts.clips import PASSING, Clips
from train.contacts.restyle import as_short_bout, in_another_gait
from train.contacts.rules import steps_by_rule
from train.contacts.score import match
from train.contacts.stretches import from_walk, has_swapped_sides
from train.contacts.walks import read_walks


@pytest.fixture(scope="module")
def walk(walks_folder):
    return read_walks(walks_folder)[0]


def test_the_rule_finds_the_steps_and_their_feet(walk):
    strikes_s, sides, sure = steps_by_rule(from_walk(walk).movement, walk.rate_hz)
    true, found = np.array(match(walk.strikes_s, strikes_s)).T
    assert len(true) == len(walk.strikes_s) and sure[found].all()
    assert (sides[found] == walk.sides).all()


def test_a_reference_with_swapped_feet_is_noticed(walk):
    assert not has_swapped_sides(from_walk(walk))
    assert has_swapped_sides(from_walk(replace(walk, sides=-walk.sides)))


def test_a_hole_in_the_reference_is_not_taught_as_standing(walk):
    events = {name: np.delete(getattr(walk, name), 10) for name in ("strikes_s", "sides", "toe_offs_s")}
    known = from_walk(replace(walk, **events)).known
    assert known[np.rint(walk.strikes_s[9:12] * 100).astype(int)].tolist() == [True, False, True]


@pytest.mark.parametrize("seed", range(5))
def test_a_slower_gait_lasts_longer_and_time_never_runs_back(walk, seed):
    stretch = from_walk(walk)
    movement, time_s = in_another_gait(stretch, 2.5, np.random.default_rng(seed))
    assert np.isfinite(movement).all() and (np.diff(time_s) > 0).all()
    assert 1.7 < time_s[-1] / stretch.duration_s < 3.2


@pytest.mark.parametrize("seed", range(5))
def test_a_short_bout_keeps_just_the_steps_that_it_does_not_fade(walk, seed):
    bout, fade = as_short_bout(from_walk(walk), np.random.default_rng(seed))
    assert walk.strikes_s[fade[np.rint(walk.strikes_s * 100).astype(int), 0] > 0] == pytest.approx(bout.strikes_s)


def test_targets_follow_the_signal_through_warping_mirroring_and_turning(walk):
    random = np.random.default_rng(0)
    inputs, targets = Clips({PASSING: [from_walk(walk)]}, 100, random).batch(random, 300)
    known, offset_s, side = targets[..., 0] > 0, targets[..., 1], targets[..., 2]
    cells, forward = inputs[:, ::2], targets[..., 5:]
    assert cells[known & (abs(offset_s) < 0.06), 1].mean() > 0.1 > 0 > cells[known & (abs(offset_s) > 0.2), 1].mean()
    rightward = cells[..., 2] * forward[..., 0] - cells[..., 0] * forward[..., 1]
    swinging = known & (offset_s > 0.12) & (offset_s < 0.3) & forward.any(axis=-1)
    assert (rightward * side)[swinging].mean() > 0.05
