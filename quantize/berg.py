"""Makes a bundle of each item in a run of `surefoot-train berg`."""

import shutil
import sys
from pathlib import Path

from edge.errors import InputError, SurefootError
from edge.inference.manifest import Manifest
from quantize.bundle import check_runnable, make_bundle
from quantize.convert import convert_all
from train.backend import KerasEngine
from train.berg.task import METRICS_FILE
from train.run import check_output_folder
from train.tasks import load_network


def make_item_bundles(run_folder: Path, folder: Path, *, tolerance: float | None = None) -> list[Manifest]:
    """An item that loses too much is left out with the reason. The figures of the run are copied along."""
    check_output_folder(folder)
    runs = sorted(run_folder.glob("item-*/"))
    if not runs or not (run_folder / METRICS_FILE).is_file():
        raise InputError(f"The training in {run_folder} did not finish. Train again, into a new folder.")
    for run in runs:
        check_runnable(run)
    print(f"Converting to int8: {', '.join(run.name for run in runs)}.", file=sys.stderr)
    contents = convert_all(runs)
    manifests = []
    for run, content in zip(runs, contents, strict=True):
        try:
            engine = KerasEngine(load_network(run), compiled=False)
            manifests.append(
                make_bundle(run, folder / run.name, tolerance=tolerance, measure=False, made=(content, engine))
            )
        except SurefootError as error:
            print(f"{run.name} is left out. {error}", file=sys.stderr)
    if not manifests:
        raise SurefootError("No item passed, so nothing was written.")
    shutil.copy(run_folder / METRICS_FILE, folder)
    return manifests
