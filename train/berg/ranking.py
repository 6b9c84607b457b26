"""What each sensor contributes, found by training again with it alone and without it."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from edge.analysis.berg.ensemble.channels import NINE_CHANNELS
from train.berg.folds import predict_by_person, scores_of
from train.berg.performances import Performance
from train.berg.settings import Settings


class Rank(NamedTuple):
    """Accuracies by person. `contribution` is the mean of what the sensor adds as the first one and as the last."""

    sensor: str
    alone: float
    without: float
    contribution: float


class Ranking(NamedTuple):
    """The best sensor comes first. With no sensor, a network still has the item's duration."""

    ranks: list[Rank]
    with_all: float
    with_none: float
    performances: int


def rank_sensors(items: Iterable[Sequence[Performance]], sensors: Sequence[str], settings: Settings) -> Ranking:
    """Leaving one out would alone call two sensors useless that stand in for each other."""
    everything = frozenset(range(len(sensors)))
    subsets = [everything, frozenset(), *(frozenset({i}) for i in everything), *(everything - {i} for i in everything)]
    right: dict[frozenset[int], list[bool]] = {subset: [] for subset in subsets}
    for performances in items:
        for subset, hits in right.items():
            columns = np.repeat([i in subset for i in range(len(sensors))], len(NINE_CHANNELS))
            reduced = [dataclasses.replace(each, rows=each.rows[:, columns]) for each in performances]
            hits += (predict_by_person(reduced, settings) == scores_of(performances)).tolist()
    accuracy = {subset: float(np.mean(hits)) for subset, hits in right.items()}
    with_all, with_none = accuracy[everything], accuracy[frozenset()]
    ranks = []
    for i, sensor in enumerate(sensors):
        alone, without = accuracy[frozenset({i})], accuracy[everything - {i}]
        ranks.append(Rank(sensor, alone, without, (alone - with_none + with_all - without) / 2))
    return Ranking(sorted(ranks, key=lambda rank: -rank.contribution), with_all, with_none, len(right[everything]))
