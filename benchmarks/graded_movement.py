"""The Berg training pipeline on real graded movement, beside simple baselines. Neither set holds a Berg score.

Run: python -m benchmarks.graded_movement sisfall ../shared/data/sisfall
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from edge.analysis.berg.ensemble.channels import EMD_RATE_FACTOR, denoise_and_halve, denoised_channels, means_between
from edge.analysis.berg.recording import ItemRecording
from edge.arrays import Ints
from edge.samples import Samples
from train.backend import start_tensorflow
from train.berg.figures import agreement
from train.berg.performances import Performance
from train.berg.settings import ARCHITECTURES, FORMS, Settings
from train.cli.values import names, positive_int
from train.dataset import Dataset

_RATE_HZ = Settings().rate_hz
_ITEM = 1  # Only sets the batch size.
_CHAIR_TASKS = ("D07", "D08", "D09", "D10", "D11")


def chair_rises(dataset: Dataset) -> Iterator[Performance]:
    """SisFall's five chair tasks, which are classes and have no order."""
    for entry in dataset.entries:
        for piece in dataset.pieces(entry, ["waist"]):
            if (task := dataset.classes[piece.labels.max()]) in _CHAIR_TASKS:
                recording = ItemRecording({"waist": Samples(piece.values[0], np.arange(len(piece)) / piece.rate_hz)})
                rows = denoised_channels(recording, ["waist"], _RATE_HZ)
                yield Performance(entry.subject, _ITEM, _CHAIR_TASKS.index(task), rows)


def tremor_windows(dataset: Dataset) -> Iterator[Performance]:
    """TIM-Tremor has only the first three of the nine channels. A "person" is a run of equal grades."""
    for entry in dataset.entries:
        for piece in dataset.pieces(entry, ["hand"]):
            time_s = np.arange(len(piece)) / piece.rate_hz
            edges_s = np.arange(0, time_s[-1], 1 / (EMD_RATE_FACTOR * _RATE_HZ))
            rows = denoise_and_halve(means_between(edges_s, time_s, piece.values[0, :, :3]), _RATE_HZ)
            yield Performance(entry.subject, _ITEM, int(piece.labels[0]), rows)


SOURCES: dict[str, Callable[[Dataset], Iterator[Performance]]] = {"sisfall": chair_rises, "tim-tremor": tremor_windows}


def baselines(performances: Sequence[Performance], scores: Ints, folds: Ints) -> dict[str, Ints]:
    """Predictions in the same folds as the networks'."""
    size = [[np.log(np.linalg.norm(each.rows[:, :3].std(axis=0)))] for each in performances]
    summary = [np.r_[each.rows.min(axis=0), each.rows.max(axis=0), each.rows.std(axis=0)] for each in performances]
    methods: dict[str, tuple[Any, Any]] = {
        "size of the acceleration": (LogisticRegression(class_weight="balanced"), size),
        "forest on min, max, spread": (RandomForestClassifier(class_weight="balanced", random_state=0), summary),
    }
    split = PredefinedSplit(folds)
    return {name: cross_val_predict(model, np.array(x), scores, cv=split) for name, (model, x) in methods.items()}


def main() -> None:
    """Print a line per method."""
    parser = argparse.ArgumentParser(description=__doc__)
    flag = parser.add_argument
    flag("source", choices=SOURCES)
    flag("folder", type=Path)
    flag("--recordings", type=positive_int, help="draw only this many")
    flag("--architectures", type=names, default=("DC+G",), help=f"of {','.join(ARCHITECTURES)}")
    flag("--per-score", type=positive_int, nargs="+", default=[60])
    flag("--form", choices=FORMS, default=FORMS[0])
    flag("--epochs", type=positive_int, default=100)
    flag("--paper-protocol", action="store_true")
    args = parser.parse_args()
    start_tensorflow()
    from train.berg.folds import fold_numbers, predict_as_paper, predict_by_person, scores_of

    everything = list(SOURCES[args.source](Dataset(args.folder)))
    drawn = [everything[i] for i in np.random.default_rng(0).permutation(len(everything))[: args.recordings]]
    scores = scores_of(drawn)
    print(f"{len(drawn)} recordings in {len({each.person for each in drawn})} groups; by class {np.bincount(scores)}")
    for name, predicted in baselines(drawn, scores, fold_numbers(drawn, Settings(folds=5))).items():
        _show(name, scores, predicted)
    for architecture in args.architectures:
        for per_score in args.per_score:
            settings = Settings(
                architecture=architecture, form=args.form, per_score=per_score, epochs=args.epochs, folds=5
            )
            _show(f"{architecture}, {per_score} per class", scores, predict_by_person(drawn, settings))
            if args.paper_protocol:
                _show("  by the paper's protocol", *predict_as_paper(drawn, settings))


def _show(name: str, true: Ints, predicted: Ints) -> None:
    figures = agreement(true, predicted)
    print(
        f"{name:<28} accuracy {figures['accuracy']:.1%}, within one {figures['within_one']:.1%}, "
        f"kappa {figures['weighted_kappa']:.2f}",
        flush=True,
    )


if __name__ == "__main__":
    main()
