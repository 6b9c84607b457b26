"""Makes a gait dataset folder from a lab's trials."""

import dataclasses
import re
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from edge.errors import InputError
from train.mocap.c3d import read_c3d
from train.mocap.capture import Capture
from train.mocap.convert import Converted, convert
from train.mocap.landmarks import MarkerMap
from train.mocap.opensim import read_mot, read_trc
from train.mocap.table import Source, write_table
from train.mocap.trials import Trial, load_trials
from train.run import check_output_folder

PLOT_FILE = "ia-curves.png"
REPORT_FILE = "import.txt"
_PANELS = ("Sagittal IA (°)", "Frontal IA (°)", "Sagittal RCIA (°/s)", "Frontal RCIA (°/s)")


def import_trials(sources: Sequence[Source], folder: Path, marker_map: MarkerMap, say: Callable[[str], None]) -> int:
    """Write the dataset, whole or not at all, and return how many trials could not be read."""
    check_output_folder(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".gait-import-", dir=folder.parent) as scratch:
        draft = Path(scratch) / "dataset"
        (draft / "trials").mkdir(parents=True)
        rows: list[dict[str, str]] = []
        report, failed = [], 0
        for source in sources:
            try:
                converted = convert(read_capture(source), marker_map, source.imu)
            except InputError as error:
                failed += 1
                lines = ["not imported", *str(error).splitlines()]
            else:
                rows += _save(draft, source, converted, first_number=len(rows) + 1)
                lines = _describe(converted)
            report.append(f"{source.cells['original']}: " + "\n  ".join(lines))
            say(report[-1])
        if not rows:
            raise InputError(
                "No trial has a usable cycle, so nothing was written. docs/gait-lab.md says what is needed."
            )
        header = list(dict.fromkeys(["file", "subject", *(name for row in rows for name in row)]))
        write_table(draft / "index.csv", header, ([row.get(name, "") for name in header] for row in rows))
        (draft / REPORT_FILE).write_text("\n".join(report) + "\n", encoding="utf-8", errors="replace")
        trials = load_trials(draft)
        _plot(trials, draft / PLOT_FILE)
        folder.mkdir(exist_ok=True)
        check_output_folder(folder)
        for path in draft.iterdir():
            path.rename(folder / path.name)
    cycles, people = sum(len(trial.cycles) for trial in trials), len({trial.subject for trial in trials})
    say(f"Wrote {folder} (people: {people}, cycles: {cycles}). Look at {folder / PLOT_FILE} before training.")
    return failed


def read_capture(source: Source) -> Capture:
    """A trial's markers and forces. A force file takes the place of a C3D file's plates."""
    is_c3d = source.path.suffix.lower() == ".c3d"
    capture = read_c3d(source.path, with_plates=source.forces is None) if is_c3d else read_trc(source.path)
    return capture if source.forces is None else dataclasses.replace(capture, plates=read_mot(source.forces))


def _save(folder: Path, source: Source, converted: Converted, *, first_number: int) -> list[dict[str, str]]:
    rows = []
    for number, stretch in enumerate(converted.passes, start=first_number):
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", f"{source.cells['subject']}-{source.path.stem}")[:80]
        file = f"trials/{number:04d}-{name}.npz"
        np.savez_compressed(folder / file, allow_pickle=False, **stretch.arrays)
        # The lab's own columns, such as a speed that it set, are kept.
        rows.append({"file": file} | source.cells | {k: v for k, v in stretch.cells.items() if k not in source.cells})
    return rows


def _describe(converted: Converted) -> list[str]:
    kept, filled = len(converted.strides), sum(stride.filled for stride in converted.strides)
    found = kept + converted.dropped.total()
    first = f"kept {kept} of {found} cycles" if found else "no foot strikes the ground twice, so there is no cycle"
    left_out = [f"Left out: {count} {reason}." for reason, count in converted.dropped.most_common()]
    return [first + (f", {filled} filled in" if filled else ""), *left_out, *converted.notes]


def _plot(trials: Sequence[Trial], path: Path) -> None:
    figure = Figure(figsize=(11, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True).ravel()
    cycles = [cycle for trial in trials for cycle in trial.cycles]
    for cycle in cycles:
        for axes, curve in zip(panels, (*cycle.ia_deg.T, *cycle.rcia_deg_s.T), strict=True):
            axes.plot(curve, color=f"C{int(cycle.filled)}", linewidth=0.9, alpha=max(0.2, len(cycles) ** -0.25))
    for axes, label in zip(panels, _PANELS, strict=True):
        axes.set(ylabel=label, xlim=(0, 100))
        axes.grid(alpha=0.3)
    figure.supxlabel("Gait cycle (%)", size="medium")
    keys = [Line2D([], [], color=colour) for colour in ("C0", "C1")]
    figure.legend(keys, ["Measured throughout", "First double support filled in"], loc="outside upper center", ncols=2)
    figure.savefig(path, dpi=110)
