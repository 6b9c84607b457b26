"""Cross-validation: by person, and as the paper describes it."""

from collections.abc import Sequence

import numpy as np
from sklearn.model_selection import StratifiedKFold

from edge.arrays import Ints
from train.berg.examples import Scaling, oversample, stacked
from train.berg.performances import Performance
from train.berg.settings import Settings
from train.berg.trainer import trainer_for


def scores_of(performances: Sequence[Performance]) -> Ints:
    """The confirmed scores."""
    return np.array([each.score for each in performances], np.int64)


def fold_numbers(performances: Sequence[Performance], settings: Settings) -> Ints:
    """Each performance's fold. A person is in one fold, no fold is empty, and scores are spread evenly.

    scikit-learn's StratifiedGroupKFold refuses, or leaves folds empty, at the sizes with which a clinic starts.
    """
    people, person = np.unique([each.person for each in performances], return_inverse=True)
    scores = scores_of(performances)
    shares = np.zeros((len(people), scores.max() + 1))
    np.add.at(shares, (person, scores), 1 / np.bincount(scores)[scores])
    filled = np.zeros((min(settings.folds, len(people)), shares.shape[1]))
    fold = np.zeros(len(people), int)
    drawn = np.random.default_rng(settings.seed).permutation(len(people))
    for who in sorted(drawn, key=lambda who: -shares[who].max()):  # Those with rare scores choose first.
        fold[who] = np.lexsort((filled.sum(axis=1), filled @ shares[who]))[0]
        filled[fold[who]] += shares[who]
    return np.asarray(fold[person])


def predict_by_person(performances: Sequence[Performance], settings: Settings) -> Ints:
    """Each performance's score from a network whose scaling, oversampling and training never met that person."""
    values, scores = stacked(performances, settings), scores_of(performances)
    trainer, folds = trainer_for(settings, values), fold_numbers(performances, settings)
    predicted = np.empty_like(scores)
    for tested in (folds == fold for fold in np.unique(folds)):
        scaling = Scaling.of(values[~tested])
        examples = oversample(scaling(values[~tested]), scores[~tested], settings.per_score, settings.seed)
        trainer.fit(*examples, performances[0].item, settings)
        predicted[tested] = trainer.predict(scaling(values[tested]))
    return predicted


def predict_as_paper(performances: Sequence[Performance], settings: Settings) -> tuple[Ints, Ints]:
    """True and predicted scores when everything is oversampled first and then split at random, which leaks."""
    values = stacked(performances, settings)
    per_score = max(settings.per_score, settings.folds)
    inputs, scores = oversample(Scaling.of(values)(values), scores_of(performances), per_score, settings.seed)
    trainer, predicted = trainer_for(settings, values), np.empty_like(scores)
    for known, tested in StratifiedKFold(settings.folds, shuffle=True, random_state=settings.seed).split(
        inputs, scores
    ):
        trainer.fit(inputs[known], scores[known], performances[0].item, settings)
        predicted[tested] = trainer.predict(inputs[tested])
    return scores, predicted
