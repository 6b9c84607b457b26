"""What a network has to beat: the other people's mean curve, and ridge regression from the raw cycle."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold

from edge.analysis.gait.variables import with_rates
from edge.arrays import Floats, Ints
from edge.dsp.frames import FRAME_RATE_HZ
from train.gait.evaluate import Estimates
from train.gait.examples import Stride, observe

_PENALTIES = (10.0, 30.0, 100.0, 300.0, 1000.0)


def baselines(strides: Sequence[Stride], folds: Sequence[Sequence[str]]) -> dict[str, Estimates]:
    """Both use true heel strikes and the 20 Hz path, and count every person the same."""
    cycles = np.array([observe(stride, FRAME_RATE_HZ)[0] for stride in strides])
    targets = np.array([stride.cycle.ia_deg.ravel() for stride in strides])
    subjects = np.array([stride.trial.subject for stride in strides])
    _, person, counts = np.unique(subjects, return_inverse=True, return_counts=True)
    weights = 1 / counts[person]
    mean, ridge = np.zeros_like(targets), np.zeros_like(targets)
    for fold in folds:
        tested = np.isin(subjects, fold)
        known = ~tested
        inputs = (cycles / (cycles[known] - cycles[known].mean(axis=0)).std(axis=(0, 1))).reshape(len(cycles), -1)
        mean[tested] = np.average(targets[known], axis=0, weights=weights[known])
        penalty = _best_penalty(inputs[known], targets[known], weights[known], person[known])
        ridge[tested] = Ridge(penalty).fit(inputs[known], targets[known], weights[known]).predict(inputs[tested])
    return {
        name: {
            stride: with_rates(row.reshape(-1, 2), stride.cycle.end_s - stride.cycle.start_s)
            for stride, row in zip(strides, rows, strict=True)
        }
        for name, rows in (("mean curve", mean), ("ridge", ridge))
    }


def _best_penalty(inputs: Floats, targets: Floats, weights: Floats, person: Ints) -> float:
    """Chosen among the training people alone."""
    if (people := len(set(person.tolist()))) < 2:
        return _PENALTIES[2]

    def error(penalty: float) -> float:
        total = 0.0
        for known, tested in GroupKFold(min(people, 5)).split(inputs, groups=person):
            found = Ridge(penalty).fit(inputs[known], targets[known], weights[known]).predict(inputs[tested])
            total += float(weights[tested] @ ((found - targets[tested]) ** 2).mean(axis=1))
        return total

    return min(_PENALTIES, key=error)
