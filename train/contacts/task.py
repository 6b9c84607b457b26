"""The contact network, as `surefoot-quantize` sees it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from edge.analysis.contacts.reading import NEAR
from edge.arrays import Floats
from edge.inference.bundle import Model
from edge.inference.manifest import Manifest
from train.contacts.plan import holds_activities
from train.contacts.score import BODY_AXES, Found, detect, frames_of, score
from train.contacts.walks import read_walks
from train.run import Run
from train.splits import TEST


class ContactsTask:
    """See train.tasks.Task."""

    error_name = "wrong cells in augmented windows, %"
    tolerance = 0.3

    def build(self, manifest: Manifest, *, for_export: bool) -> Any:
        """The Keras model, untrained."""
        from train.contacts.network import build

        return build(for_export=for_export)

    def error(self, manifest: Manifest, outputs: Floats, targets: Floats) -> float:
        """The percentage of cells at a heel strike that miss it, or far from one that claim it."""
        known, apart_s = targets[..., 0] > 0, np.abs(targets[..., 1])
        wrong = np.where(outputs[..., NEAR] > 0, apart_s > 0.2, apart_s < 0.05)
        return 100 * float(wrong[known].mean())

    def measure(self, model: Model, run: Run) -> dict[str, Any]:
        """Figures on the held-out people's clean walks, through the streaming path with the axes given."""
        figures = {}
        for data, use in zip(run.manifest.training_data, run.data, strict=True):
            folder = Path(use.folder)
            walks = [] if holds_activities(folder) else read_walks(folder)
            results = [
                (walk, Found.of(detect(model, frames_of(walk.values, walk.rate_hz, BODY_AXES))))
                for walk in walks
                if walk.is_clean and walk.person in use.people[TEST]
            ]
            if results:
                figures[data.name] = {name: value for name, value in score(results).items() if math.isfinite(value)}
        return figures
