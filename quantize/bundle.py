"""Makes a bundle from a run, and refuses one that is not portable or has lost too much."""

import hashlib
import sys
from pathlib import Path
from typing import Any

import numpy as np

from edge.analysis.registry import load_model
from edge.errors import SurefootError
from edge.inference.bundle import Model, reference_output
from edge.inference.engine import Engine
from edge.inference.litert import LiteRtEngine
from edge.inference.manifest import MANIFEST_FILE, MODEL_FILE, Manifest
from quantize.convert import convert
from quantize.portability import portability_faults
from train.backend import KerasEngine
from train.run import Run, RunSamples, check_output_folder
from train.tasks import TASKS, load_network


def make_bundle(run_folder: Path, folder: Path, *, tolerance: float | None = None, measure: bool = True) -> Manifest:
    """Nothing is written unless the bundle passes. `measure` adds figures on the run's test people to the manifest."""
    run, samples = Run.load(run_folder), RunSamples.load(run_folder)
    check_output_folder(folder)
    manifest, task = run.manifest, TASKS[run.manifest.task]
    float_engine = KerasEngine(load_network(run_folder))
    print("Converting to int8.", file=sys.stderr)
    content = convert(run_folder)
    if faults := portability_faults(content):
        raise SurefootError(f"The converted model is refused. Not every hub can run it: it has {', '.join(faults)}.")
    engines: dict[str, Engine] = {"float": float_engine, "int8": LiteRtEngine(content)}

    errors = {
        name: task.error(manifest, np.array([engine.run(sample) for sample in samples.inputs]), samples.targets)
        for name, engine in engines.items()
    }
    tolerance = task.tolerance if tolerance is None else tolerance
    if not errors["int8"] - errors["float"] <= tolerance:
        raise SurefootError(
            f"The int8 model is refused: its error ({task.error_name}) is {errors['int8']:.3f} against "
            f"{errors['float']:.3f} in float, on {len(samples.inputs)} real samples.\n"
            f"The tolerance is {tolerance:g}. Train longer or on more data, or accept the loss with --tolerance."
        )
    check: dict[str, Any] = {"error": task.error_name, "samples": len(samples.inputs), "tolerance": tolerance}
    manifest.quality["quantisation"] = check | {name: round(error, 4) for name, error in errors.items()}
    if measure and (missing := [use.folder for use in run.data if not Path(use.folder).exists()]):
        print(f"{missing[0]} is gone, so the manifest gets no figures on the test people.", file=sys.stderr)
    elif measure:
        manifest.quality |= {name: task.measure(Model(manifest, engine), run) for name, engine in engines.items()}

    manifest.sha256 = {MODEL_FILE: hashlib.sha256(content).hexdigest()}
    manifest.reference_output = tuple(np.round(reference_output(engines["int8"]), 4).tolist())
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MODEL_FILE).write_bytes(content)
    (folder / MANIFEST_FILE).write_bytes(manifest.to_json())
    return load_model(folder).manifest
