"""An item's score from its trained network."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from edge.analysis.berg.ensemble.channels import BACK, UnusableError, denoised_channels
from edge.analysis.berg.ensemble.inputs import SCORES, TASK, min_max, pool
from edge.analysis.berg.recording import ItemRecording
from edge.dsp.frames import FRAME_RATE_HZ
from edge.inference.bundle import Model
from edge.samples import Samples
from edge.units import GRAVITY_M_S2


@dataclass(frozen=True)
class EnsembleResult:
    """`probabilities` are of the scores 0 to 4. The model cannot give `untrained_scores`: its data had none."""

    score: int
    probabilities: tuple[float, ...]
    model: str
    simulated: bool
    untrained_scores: tuple[int, ...] = ()


def model_key(item: int | None) -> str:
    """An item's name among the hub's models."""
    return f"{TASK}-{item}"


def score_by_ensemble(item: int, recording: ItemRecording, models: Mapping[str, Model]) -> EnsembleResult | None:
    """None if the item has no model, or one of the model's sensors is not worn, has a gap or is implausible."""
    if (model := models.get(model_key(item))) is None:
        return None
    manifest, how = model.manifest, model.manifest.preprocessing
    try:
        rows = denoised_channels(recording, how.placements, how.frame_rate_hz)
    except UnusableError:
        return None
    low, high = (np.array(manifest.constants[name]) for name in ("low", "high"))
    logits = model.engine.run(min_max(pool(rows, steps=how.steps, rate_hz=how.frame_rate_hz), low, high))
    untrained = [score for score in range(len(SCORES)) if score not in manifest.constants["scores"]]
    logits[untrained] = -np.inf
    probabilities = tuple(np.round(softmax(logits), 3).tolist())
    return EnsembleResult(int(logits.argmax()), probabilities, manifest.name, manifest.simulated, tuple(untrained))


def warm_up(models: Mapping[str, Model]) -> None:
    """Compile the kernels, so that the first item does not wait for them."""
    if any(model.manifest.task == TASK for model in models.values()):
        values = np.random.default_rng(0).normal((0, GRAVITY_M_S2, 0, 0, 0, 0), 0.1, (100, 6))
        denoised_channels(ItemRecording({BACK: Samples(values, np.arange(100) / 50)}), [BACK], FRAME_RATE_HZ)
