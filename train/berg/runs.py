"""Trains every item of a dataset into a folder of runs, one per item, and measures them."""

import dataclasses
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edge.analysis.berg.ensemble.channels import denoised_channels
from edge.analysis.berg.ensemble.inputs import POOLED, SCORES, TASK, VERSION, input_names
from edge.arrays import Ints
from edge.errors import InputError
from edge.inference.manifest import Manifest, Preprocessing, TrainingSet
from train.berg.examples import Scaling, oversample, stacked
from train.berg.figures import agreement, error_of_total
from train.berg.folds import predict_as_paper, predict_by_person, scores_of
from train.berg.performances import BergDataset, Performance, shortage
from train.berg.settings import Settings
from train.berg.task import METRICS_FILE
from train.berg.trainer import trainer_for
from train.report import write_json
from train.run import WEIGHTS_FILE, DataUse, Run, RunSamples
from train.splits import TRAIN

_CALIBRATION_SAMPLES = 100


@dataclasses.dataclass(frozen=True, kw_only=True)
class Job:
    """What to train. Without `items`, it is all that the dataset has."""

    dataset: BergDataset
    sensors: tuple[str, ...]
    items: Collection[int] | None
    settings: Settings

    def trainable(self, left_out: dict[str, str]) -> Iterator[list[Performance]]:
        """The performances of each item that has enough. The others are reported, and added to `left_out`."""
        rate_hz, found = self.settings.rate_hz, False
        for item, performances in self.dataset.by_item(
            self.items, lambda recording: denoised_channels(recording, self.sensors, rate_hz)
        ):
            if reason := shortage(performances):
                left_out[str(item)] = reason
                print(f"Item {item} is left out: {reason}.", file=sys.stderr)
                continue
            if absent := [score for score in SCORES if int(score) not in scores_of(performances)]:
                print(
                    f"Item {item} has no recording with the score {' or '.join(absent)}, so its model can never give "
                    "that. Record it, if need be acted by a healthy person.",
                    file=sys.stderr,
                )
            found = True
            yield performances
        if not found:
            item_name, reason = next(iter(left_out.items()))
            raise InputError(f"No item of {self.dataset.folder} can be trained. Item {item_name}: {reason}.")


def train_items(job: Job, folder: Path, *, name: str, paper_protocol: bool) -> dict[str, Any]:
    """Write a run per item and METRICS_FILE, and return the metrics."""
    metrics: dict[str, Any] = {"simulated": job.dataset.simulated, "sensors": job.sensors, "items": {}, "left_out": {}}
    metrics["settings"] = dataclasses.asdict(job.settings)
    outcomes: dict[str, list[tuple[Ints, Ints]]] = {}
    scored: list[tuple[str, int]] = []
    for performances in job.trainable(metrics["left_out"]):
        item = performances[0].item
        print(f"Training item {item} on {len(performances)} recordings.", file=sys.stderr)
        row = metrics["items"][str(item)] = _size([each.person for each in performances])
        for protocol, outcome in _cross_validate(performances, job.settings, paper_protocol).items():
            row[protocol] = agreement(*outcome)
            outcomes.setdefault(protocol, []).append(outcome)
        scored += [(each.person, item) for each in performances]
        _train_on_everyone(job, performances, folder / f"item-{item:02}", name, row)
    if outcomes:
        joined = {protocol: np.hstack(parts) for protocol, parts in outcomes.items()}
        metrics["all"] = _size([person for person, _ in scored]) | {key: agreement(*joined[key]) for key in joined}
        errors = np.diff(joined["by_person"], axis=0)[0].tolist()
        metrics["error_of_total"] = error_of_total((*who, error) for who, error in zip(scored, errors, strict=True))
    write_json(folder / METRICS_FILE, metrics)
    return metrics


def _size(people: Sequence[str]) -> dict[str, Any]:
    return {"people": len(set(people)), "performances": len(people)}


def _cross_validate(
    performances: Sequence[Performance], settings: Settings, paper_protocol: bool
) -> dict[str, tuple[Ints, Ints]]:
    if not settings.folds:
        return {}
    outcomes = {"by_person": (scores_of(performances), predict_by_person(performances, settings))}
    return outcomes | {"paper_protocol": predict_as_paper(performances, settings)} if paper_protocol else outcomes


def _train_on_everyone(
    job: Job, performances: Sequence[Performance], folder: Path, name: str, figures: dict[str, Any]
) -> None:
    settings, dataset, item = job.settings, job.dataset, performances[0].item
    values, scores = stacked(performances, settings), scores_of(performances)
    scaling, trainer = Scaling.of(values), trainer_for(settings, values)
    inputs = scaling(values)
    epochs = trainer.fit(*oversample(inputs, scores, settings.per_score, settings.seed), item, settings)
    people = sorted({each.person for each in performances})
    manifest = Manifest(
        name=f"{name}-{folder.name}",
        task=TASK,
        item=item,
        simulated=dataset.simulated,
        architecture=settings.architecture,
        preprocessing=Preprocessing(
            features=settings.form,
            version=VERSION,
            frame_rate_hz=settings.rate_hz,
            placements=job.sensors,
            steps=values.shape[1],
        ),
        inputs=input_names(job.sensors)[: values.shape[2]],
        classes=SCORES,
        output_shape=(len(SCORES),),
        constants={
            "low": [round(value, 5) for value in scaling.low.tolist()],
            "high": [round(value, 5) for value in scaling.high.tolist()],
            "scores": np.unique(scores).tolist(),
        },
        training_data=(TrainingSet(name=dataset.name, licence=dataset.licence or "Not stated", people=tuple(people)),),
        training=dataclasses.asdict(settings) | {"epochs_run": epochs},
        quality={"float": figures},
    )
    folder.mkdir(parents=True)
    Run(manifest, [DataUse(str(dataset.folder.resolve()), {TRAIN: people})]).save(folder)
    if settings.form == POOLED:
        drawn = np.random.default_rng(settings.seed).permutation(len(inputs))[:_CALIBRATION_SAMPLES]
        RunSamples(inputs[drawn], inputs, scores.astype(float)).save(folder)
    trainer.network.save_weights(folder / WEIGHTS_FILE)
