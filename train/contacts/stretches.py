"""Levelled movement with what is known of its steps: the material that training clips are cut from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.analysis.contacts.levelling import levelled
from edge.arrays import Bools, Floats
from edge.dsp.axes import Basis, Mounting
from edge.dsp.frames import ACC, GYR
from train.contacts.daily import STAIRS, STEPLESS, WALKING, Episode
from train.contacts.rules import forward_by_rule, steps_by_rule
from train.contacts.score import match
from train.contacts.walks import Walk

_MARGIN_S = 0.2
_MISSED_STEP = 1.7  # A step this many usual ones long may hide one that the reference lacks.
_RULE_SLACK_S = {WALKING: 0.05, STAIRS: 0.09}


@dataclass(frozen=True)
class Stretch:
    """Where `known`, there are no heel strikes but these, each true to within `slack_s`."""

    movement: Floats
    rate_hz: float
    known: Bools
    strikes_s: Floats
    sides: Floats
    toe_offs_s: Floats
    slack_s: float = 0.0

    @property
    def duration_s(self) -> float:
        """From the first sample to the last."""
        return (len(self.movement) - 1) / self.rate_hz


def from_walk(walk: Walk) -> Stretch:
    """A walk with its reference events."""
    steps_s = np.diff(walk.strikes_s)
    follows = (steps_s < _MISSED_STEP * np.median(steps_s)) & (np.diff(walk.sides) != 0)
    known = _known(len(walk.values), walk.rate_hz, walk.strikes_s, follows)
    if walk.from_standing:
        known[: round(walk.strikes_s[0] * walk.rate_hz)] = True
    movement = _level(walk.values, walk.rate_hz, np.array([1.0, 0, 0]))
    return Stretch(movement, walk.rate_hz, known, walk.strikes_s, walk.sides, walk.toe_offs_s)


def has_swapped_sides(stretch: Stretch) -> bool:
    """Whether nearly every step sways towards the foot that the reference names: its sensors changed feet."""
    strikes_s, sides, sure = steps_by_rule(stretch.movement, stretch.rate_hz)
    agree = [stretch.sides[true] == sides[sure][found] for true, found in match(stretch.strikes_s, strikes_s[sure])]
    return len(agree) >= 10 and sum(agree) < 0.1 * len(agree)


def from_recording(episodes: Sequence[Episode]) -> list[tuple[str, Stretch]]:
    """A recording's episodes by kind, with walking and stairs labelled by rule."""
    forward = _forward(episodes)
    stretches = []
    for episode in episodes:
        rate_hz, none = episode.rate_hz, np.empty(0)
        if episode.kind in STEPLESS:
            movement = _level(episode.values, rate_hz, forward)
            stretches.append((episode.kind, Stretch(movement, rate_hz, np.ones(len(movement), bool), none, none, none)))
        elif episode.kind in _RULE_SLACK_S and forward is not None:
            movement = _level(episode.values, rate_hz, forward)
            strikes_s, sides, sure = steps_by_rule(movement, rate_hz)
            follows = sure[1:] & sure[:-1] & (np.diff(sides) != 0)
            if follows.sum() >= max(3, 0.5 * len(follows)):
                follows &= np.diff(strikes_s) < 1.4 * np.median(np.diff(strikes_s))
                known = _known(len(movement), rate_hz, strikes_s, follows)
                events = strikes_s[sure], sides[sure], np.full(sure.sum(), np.nan)
                stretches.append(
                    (episode.kind, Stretch(movement, rate_hz, known, *events, _RULE_SLACK_S[episode.kind]))
                )
    return stretches


def _forward(episodes: Sequence[Episode]) -> Floats | None:
    """As the dataset gives it, or else as the recording's level walking shows it."""
    if episodes and episodes[0].axes.forward is not None:
        return episodes[0].axes.forward
    thrusts = []
    for episode in episodes:
        if episode.kind == WALKING:
            rotation = _rotation(episode.values, None)
            thrusts.append(forward_by_rule(_level(episode.values, episode.rate_hz, None), episode.rate_hz) @ rotation)
    return np.sum(thrusts, axis=0) if thrusts else None


def _rotation(values: Floats, forward: Floats | None) -> Floats:
    return Mounting.from_directions(
        values[:, ACC].mean(axis=0, dtype=float), forward, Basis.GIVEN, Basis.GIVEN
    ).rotation


def _level(values: Floats, rate_hz: float, forward: Floats | None) -> Floats:
    values = values.astype(float)
    calm = np.linalg.norm(values[:, GYR], axis=1) < 0.15
    if calm.mean() > 0.3:  # The hub, too, learns the gyroscope's offset at rest.
        values[:, GYR] -= np.median(values[calm, GYR], axis=0)
    return levelled(values, _rotation(values, forward), rate_hz).astype(np.float32)


def _known(count: int, rate_hz: float, strikes_s: Floats, follows: Bools) -> Bools:
    known = np.zeros(count, bool)
    for start_s, end_s in zip(strikes_s[:-1][follows], strikes_s[1:][follows], strict=True):
        known[max(round((start_s - _MARGIN_S) * rate_hz), 0) : round((end_s + _MARGIN_S) * rate_hz)] = True
    return known
