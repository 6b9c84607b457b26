"""The analyses, and the models that they run."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from edge.analysis import activity
from edge.analysis.base import Analysis, MissingSensorError
from edge.analysis.contacts.reading import mismatch as contacts_mismatch
from edge.errors import InputError
from edge.inference.bundle import BundleError, Model, load_bundle
from edge.inference.manifest import Manifest

SHIPPED_MODELS = Path(__file__).resolve().parent.parent / "models"

Models = Mapping[str, Model]

# For each task, why this code cannot feed or read a model, if it cannot. A bundle of the task's name is shipped.
MODEL_CHECKS: dict[str, Callable[[Manifest], str | None]] = {
    "activity": activity.mismatch,
    "contacts": contacts_mismatch,
}

# Each is made from the models and the worn placements, or raises MissingSensorError.
ANALYSES: tuple[Callable[[Models, Collection[str]], Analysis], ...] = (
    activity.start,
)  # fmt: skip


def load_models(folders: Sequence[Path] = ()) -> Models:
    """A model per task: the one in `folders`, or else the shipped one."""
    models: dict[str, Model] = {}
    for folder in folders:
        model = load_model(folder)
        if models.setdefault(model.manifest.task, model) is not model:
            raise BundleError(folder, f"another {model.manifest.task} model is given already. Give one for each task")
    return {task: models.get(task) or load_model(SHIPPED_MODELS / task) for task in MODEL_CHECKS}


def load_model(folder: Path) -> Model:
    """A bundle that an analysis can use."""
    model = load_bundle(folder)
    check = MODEL_CHECKS.get(model.manifest.task)
    cause = check(model.manifest) if check else f"its task {model.manifest.task!r} is not known"
    if cause is not None:
        raise BundleError(folder, cause)
    return model


def start_analyses(models: Models, worn: Collection[str]) -> tuple[list[Analysis], list[str]]:
    """The analyses that these sensors allow, and a notice for each that they do not."""
    analyses, notices = [], []
    for start in ANALYSES:
        try:
            analyses.append(start(models, worn))
        except MissingSensorError as error:
            notices.append(str(error))
    if not analyses:
        raise InputError(f"{notices[0]}\nCorrect the placement, or give a model for it with --model.")
    return analyses, notices
