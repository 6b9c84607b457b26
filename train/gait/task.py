"""The gait network, as `surefoot-quantize` sees it."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from edge.analysis.gait.balance import Constants
from edge.analysis.registry import load_models
from edge.arrays import Floats
from edge.dsp.frames import FRAME_RATE_HZ
from edge.inference.bundle import Model
from edge.inference.manifest import Manifest
from train.gait.evaluate import Estimates, errors, with_detected_events, with_true_events
from train.gait.examples import Stride, strides_of
from train.mocap.trials import load_trials
from train.run import Run
from train.splits import TEST


class GaitTask:
    """See train.tasks.Task."""

    error_name = "IA RMSE, degrees"
    tolerance = 0.05

    def build(self, manifest: Manifest, *, for_export: bool) -> Any:
        """The Keras model, untrained."""
        from train.gait.fit import build

        return build(manifest, for_export=for_export)

    def error(self, manifest: Manifest, outputs: Floats, targets: Floats) -> float:
        """The two planes' RMSE added up, so that the tolerance holds for each."""
        return float(
            np.sqrt(((Constants.of(manifest).to_degrees(outputs) - targets) ** 2).mean(axis=1)).mean(axis=0).sum()
        )

    def measure(self, model: Model, run: Run) -> dict[str, Any]:
        """Errors with true and with detected events."""
        return {name: errors(found) for name, found in estimate_tested(model, run).items() if found}


def estimate_tested(model: Model, run: Run) -> dict[str, Estimates]:
    """The estimates for a run's test people."""
    use = run.data[0]
    strides = [stride for stride in load_strides(Path(use.folder)) if stride.trial.subject in use.people[TEST]]
    estimates = {"true events": with_true_events(model, strides)}
    if model.manifest.preprocessing.frame_rate_hz == FRAME_RATE_HZ:
        estimates["detected events"] = with_detected_events(model, strides, _detectors())
    return estimates


@functools.cache
def load_strides(folder: Path) -> list[Stride]:
    """Every fold of a run reads the same dataset."""
    return strides_of(load_trials(folder))


_detectors = functools.cache(load_models)
