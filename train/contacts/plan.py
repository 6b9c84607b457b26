"""Who is trained on and who is held out, as a run."""

from collections.abc import Sequence
from pathlib import Path

from edge.analysis.contacts.reading import INPUTS, OUTPUT_SHAPE, PREPROCESSING
from edge.errors import InputError
from edge.inference.manifest import Manifest, TrainingSet
from train.activity.sources import Source
from train.contacts.walks import read_walks
from train.dataset import Dataset
from train.run import DataUse, Run
from train.splits import TEST, TRAIN, VALIDATION

_WALK_LICENCES = {
    "lowback-imu-voisard": "Not verified: the authors' repository is AGPL-3.0",
    "mocap-walking": "Nine sources: one is CC BY-NC 3.0, two are reported as CC BY 4.0, the others are not verified",
}


def holds_activities(folder: Path) -> bool:
    """Whether the folder is a dataset of activities, and not one of walks with gait events."""
    return (folder / "dataset.json").is_file()


def plan_run(folders: Sequence[Path], *, name: str, fold: tuple[int, int] | None, batches: int, seed: int) -> Run:
    """Fold (k, n) holds out every n-th person from the k-th on. A dataset's own test people are not used at all."""
    if all(map(holds_activities, folders)):
        raise InputError("None of the folders has walks with gait events. See docs/models/contacts.md.")
    sets, uses = [], []
    for folder in folders:
        if holds_activities(folder):
            dataset = Dataset(folder)
            title, licence = dataset.name, Source(dataset, classes=dataset.classes, placements=()).licence
            people = sorted({entry.subject for entry in dataset.entries if entry.split != TEST})
        else:
            title = folder.resolve().name
            licence = _WALK_LICENCES.get(title, "Not stated")
            people = sorted({walk.person for walk in read_walks(folder)})
        held_out = people[fold[0] - 1 :: fold[1]] if fold else []
        trained = [person for person in people if person not in held_out]
        if not trained:
            raise InputError(f"{title} has nobody left to train on. Leave out --fold, or add people.")
        sets.append(TrainingSet(name=title, licence=licence, people=tuple(trained)))
        uses.append(DataUse(str(folder.resolve()), {TRAIN: trained, VALIDATION: [], TEST: held_out}))
    manifest = Manifest(
        name=name,
        task="contacts",
        architecture="dilated-cnn",
        preprocessing=PREPROCESSING,
        inputs=INPUTS,
        output_shape=OUTPUT_SHAPE,
        training_data=tuple(sets),
        training={"batches": batches, "seed": seed},
    )
    return Run(manifest, uses)
