"""Decides from the datasets and the options what is to be trained, before any time is spent on it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from edge.analysis.activity import LABELS
from edge.analysis.features import FEATURE_SETS, PREPROCESSING_VERSION
from edge.dsp.frames import FRAME_RATE_HZ
from edge.errors import InputError, suggest
from edge.inference.manifest import Manifest, Preprocessing, TrainingSet
from edge.placements import ANY_TRUNK, MAX_SENSORS_PER_WEARER, TRUNK_PLACEMENTS
from train.activity.sources import Source
from train.augment import AUGMENTATIONS
from train.dataset import UNLABELLED, Dataset
from train.run import DataUse, Run
from train.splits import TRAIN, VALIDATION, split_people

_USUAL_WINDOW_S = 3.0


@dataclass(frozen=True, kw_only=True)
class Options:
    """The choices of `surefoot-train fit`. None leaves a choice to the data."""

    name: str = "activity"
    hub_labels: bool = False
    architecture: str = "ensemble"
    placements: tuple[str, ...] | None = None
    features: str | None = None
    window_s: float | None = None
    augment: tuple[str, ...] | None = None
    passes: int = 4
    epochs: int = 20
    epoch_windows: int | None = None
    learning_rate: float = 0.003
    test_share: float = 0.2
    validation_share: float = 0.15
    seed: int = 0


def plan_run(folders: Sequence[Path], options: Options) -> Run:
    """The manifest to be, and the split of each dataset."""
    datasets = [Dataset(folder) for folder in folders]
    if len({dataset.name for dataset in datasets}) < len(datasets):
        raise InputError("Two datasets have the same name. Give each once, with its own name in dataset.json.")
    classes = LABELS if options.hub_labels else tuple(dict.fromkeys(name for d in datasets for name in d.classes))
    placements = _placements(datasets, options)
    sources = [Source(dataset, classes=classes, placements=placements) for dataset in datasets]
    features = _features(sources, placements, options.features)
    shares = {"test_share": options.test_share, "validation_share": options.validation_share}
    splits = [split_people(dataset, **shares, seed=options.seed, groups=_only_classes(dataset)) for dataset in datasets]
    steps = _steps(sources, [split[TRAIN] for split in splits], options.window_s)
    # A user's own classes may tell left from right, or one gait from another.
    usual = tuple(name for name in AUGMENTATIONS if name not in ("mirror", "style") or options.hub_labels)
    augment = usual if options.augment is None else options.augment
    for name in set(augment) - set(AUGMENTATIONS):
        raise InputError(f"There is no augmentation {name!r}. {suggest(name, AUGMENTATIONS)}")
    manifest = Manifest(
        name=options.name,
        task="activity",
        architecture=options.architecture,
        preprocessing=Preprocessing(
            features=features,
            version=PREPROCESSING_VERSION,
            frame_rate_hz=FRAME_RATE_HZ,
            placements=placements,
            steps=steps,
            unchecked=("angular_rate",) if features == "acceleration" else (),
        ),
        inputs=FEATURE_SETS[features].inputs(placements),
        classes=classes,
        output_shape=(len(classes),),
        training_data=tuple(
            TrainingSet(
                name=source.dataset.name,
                licence=source.licence,
                people=tuple(split[TRAIN]),
                validation_people=tuple(split[VALIDATION]),
            )
            for source, split in zip(sources, splits, strict=True)
        ),
        training={key: asdict(options)[key] for key in ("passes", "epochs", "epoch_windows", "learning_rate", "seed")}
        | {"augment": list(augment)},
    )
    return Run(manifest, [DataUse(str(folder.resolve()), split) for folder, split in zip(folders, splits, strict=True)])


def source_for(manifest: Manifest, folder: Path) -> Source:
    """A dataset, as this model reads it."""
    source = Source(Dataset(folder), classes=manifest.classes, placements=manifest.preprocessing.placements)
    if manifest.preprocessing.features != "acceleration" and not source.has_gyroscopes:
        raise InputError(f"{source.dataset.name} has no angular rates, which the model needs.")
    return source


def _placements(datasets: Sequence[Dataset], options: Options) -> tuple[str, ...]:
    placements = options.placements or ((ANY_TRUNK,) if options.hub_labels else datasets[0].placements)
    if len(set(placements)) < len(placements) or len(placements) > MAX_SENSORS_PER_WEARER:
        raise InputError(f"Choose up to {MAX_SENSORS_PER_WEARER} different sensors with --placements.")
    lone_trunk = options.placements is None and len(placements) == 1 and placements[0] in TRUNK_PLACEMENTS
    return (ANY_TRUNK,) if lone_trunk else placements


def _features(sources: Sequence[Source], placements: Sequence[str], chosen: str | None) -> str:
    possible = ["acceleration"]
    if all(source.has_gyroscopes for source in sources):
        possible.append("sensor")
        if len(placements) == 1 and placements[0] in TRUNK_PLACEMENTS:
            possible.append("body")
    if chosen is not None and chosen not in possible:
        raise InputError(f"These sensors do not allow the features {chosen!r}. Choose from: {', '.join(possible)}.")
    return chosen or possible[-1]


def _only_classes(dataset: Dataset) -> dict[str, str] | None:
    """Each person's class, if nobody has several, as with a grade: a blind draw could leave a class out of a split.

    Also reads every file, so that a bad one is refused now and not after the training.
    """
    labels: dict[str, set[int]] = {entry.subject: set() for entry in dataset.entries}
    for entry in dataset.entries:
        for piece in dataset.pieces(entry, dataset.placements[:1]):
            labels[entry.subject] |= set(np.unique(piece.labels).tolist()) - {UNLABELLED}
    if any(len(own) > 1 for own in labels.values()):
        return None
    return {subject: "".join(dataset.classes[label] for label in own) for subject, own in labels.items()}


def _steps(sources: Sequence[Source], people: Sequence[Sequence[str]], window_s: float | None) -> int:
    """The length of a window, in frames."""
    lengths_s = [
        (len(piece) - 1) / piece.rate_hz
        for source, subjects in zip(sources, people, strict=True)
        for entry in source.entries_of(subjects)
        for piece in source.pieces(entry)
    ]
    if not lengths_s:
        raise InputError("The training people have no labelled samples. Check `segments` in their files.")
    usual_s = float(np.median(lengths_s))
    steps = round(FRAME_RATE_HZ * (window_s or min(_USUAL_WINDOW_S, np.floor(2 * usual_s) / 2)))
    if not FRAME_RATE_HZ <= steps <= FRAME_RATE_HZ * max(lengths_s) + 1:
        raise InputError(f"A window must last from 1 s to as long as an unbroken piece; most last {usual_s:.1f} s.")
    return steps
