"""A Berg item's network, as `surefoot-quantize` sees it."""

from typing import Any

import numpy as np
from scipy.special import softmax

from edge.arrays import Floats
from edge.inference.bundle import Model
from edge.inference.manifest import Manifest
from train.run import Run

METRICS_FILE = "berg-metrics.json"


class BergTask:
    """See train.tasks.Task."""

    error_name = "probability of a wrong score, %"
    tolerance = 2.0

    def build(self, manifest: Manifest, *, for_export: bool) -> Any:
        """The Keras model, untrained."""
        from train.berg.networks import build

        return build(
            manifest.architecture, manifest.preprocessing.features, manifest.input_shape, for_export=for_export
        )

    def error(self, manifest: Manifest, outputs: Floats, targets: Floats) -> float:
        """Accuracy itself is too coarse: among a clinic's few recordings, one close call is worth several points."""
        return float(100 * (1 - softmax(outputs, axis=1)[np.arange(len(targets)), targets.astype(int)].mean()))

    def measure(self, model: Model, run: Run) -> dict[str, Any]:
        """Nothing: the model is trained on everyone, and training has put the folds' figures into the manifest."""
        return {}
