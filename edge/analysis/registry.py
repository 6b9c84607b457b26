"""The analyses, by the task that a bundle names, and the models that they run."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from edge.analysis.activity import ActivityAnalysis
from edge.analysis.base import Analysis
from edge.errors import InputError
from edge.inference.bundle import BundleError, Model, load_bundle
from edge.inference.manifest import Manifest
from edge.placements import ANY_TRUNK, TRUNK_PLACEMENTS

SHIPPED_MODELS = Path(__file__).resolve().parent.parent / "models"

Models = Mapping[str, Model]


class Task(Protocol):
    """An analysis's class."""

    def mismatch(self, manifest: Manifest) -> str | None:
        """Why this code cannot feed or read the model, if it cannot."""

    def for_sensors(self, model: Model, worn: Collection[str]) -> Analysis | None:
        """The analysis, if the sensors that the model needs are worn."""


TASKS: dict[str, Task] = {
    "activity": ActivityAnalysis,
}


def load_models(folders: Sequence[Path] = ()) -> Models:
    """A model per task: the one in `folders`, or else the shipped one."""
    models: dict[str, Model] = {}
    for folder in folders:
        model = load_model(folder)
        if models.setdefault(model.manifest.task, model) is not model:
            raise BundleError(folder, f"another {model.manifest.task} model is given already. Give one for each task")
    return {task: models.get(task) or load_model(SHIPPED_MODELS / task) for task in TASKS}


def load_model(folder: Path) -> Model:
    """A bundle that an analysis can use."""
    model = load_bundle(folder)
    task = TASKS.get(model.manifest.task)
    cause = task.mismatch(model.manifest) if task else f"its task {model.manifest.task!r} is not known"
    if cause is not None:
        raise BundleError(folder, cause)
    return model


def start_analyses(models: Models, worn: Collection[str]) -> tuple[list[Analysis], list[str]]:
    """The analyses that these sensors allow, and a notice for each that they do not."""
    analyses, notices = [], []
    for task, model in models.items():
        if (analysis := TASKS[task].for_sensors(model, worn)) is not None:
            analyses.append(analysis)
            continue
        names = (
            f"the trunk ({', '.join(TRUNK_PLACEMENTS)})" if wanted == ANY_TRUNK else wanted
            for wanted in model.manifest.preprocessing.placements
        )
        notices.append(f"The {task} model needs a sensor on {' and '.join(names)}, but there is {', '.join(worn)}.")
    if not analyses:
        raise InputError(f"{notices[0]}\nCorrect the placement, or give a model for it with --model.")
    return analyses, notices
