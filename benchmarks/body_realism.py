"""The simulated body's rises, descents and turns beside real ones: python benchmarks/body_realism.py DATA_FOLDER."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from edge.arrays import Floats
from edge.simulate.body.perform import perform

_RATE_HZ = 50  # Of all three sets.
_SMOOTH = butter(2, 3, fs=_RATE_HZ, output="sos")
_MARGIN = 20  # Samples around a label, since labels are tighter than the movement.
_PEOPLE = 30


def real(folder: Path, label: str, **wanted: str) -> Iterator[Floats]:
    """The first two segments with this label in each file whose index row has the wanted values."""
    position = json.loads((folder / "dataset.json").read_text())["classes"].index(label)
    margin = 0 if folder.name == "sisfall" else _MARGIN  # Its segments are whole trials.
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        if wanted.items() <= row.items():
            with np.load(folder / row["file"]) as file:
                values, segments = file["x"] * file["scale"], file["segments"]
            for _, start, stop in segments[segments[:, 0] == position][:2]:
                yield values[max(start - margin, 0) : stop + margin]


def simulated(item: int, score: int, placement: str = "lower_back") -> Iterator[Floats]:
    """One performance by each of the first people."""
    for person in range(_PEOPLE):
        yield perform(item, score, person=person, rate_hz=_RATE_HZ, placements=[placement]).samples[placement].values


def peaks(movements: Iterable[Floats]) -> str:
    """Table cells: the peaks of angular rate and of acceleration below 3 Hz, and of raw acceleration."""
    rows = []
    for values in movements:
        acc = np.linalg.norm(values[:, :3], axis=1)
        acc -= np.median(acc)
        rate_deg_s = np.degrees(np.linalg.norm(sosfiltfilt(_SMOOTH, values[:, 3:], axis=0), axis=1))
        rows.append((rate_deg_s.max(), sosfiltfilt(_SMOOTH, acc).max(), acc.max()))
    spreads = zip(np.percentile(rows, [50, 10, 90], axis=0).T, (0, 1, 1), strict=True)
    return " | ".join(f"{mid:.{n}f} ({low:.{n}f}-{high:.{n}f})" for (mid, low, high), n in spreads)


def main(data: Path) -> None:
    """Print the table of docs/synthetic-wearer.md."""
    hapt, sisfall, tug = data / "hapt", data / "sisfall", data / "tug-phone"
    for name, movements in {
        "Rise, waist: real, `hapt` training people": real(hapt, "sit_to_stand", split="train"),
        "Rise, back: simulated, score 4": simulated(1, 4),
        "Descent, waist: real, `hapt` training people": real(hapt, "stand_to_sit", split="train"),
        "Descent, back: simulated, score 4": simulated(4, 4),
        "Slow sit and rise, waist: real, `sisfall` D07": real(sisfall, "D07"),
        "Fast sit and rise, waist: real, `sisfall` D08": real(sisfall, "D08"),
        "Collapse into a chair, waist: real, `sisfall` D11": real(sisfall, "D11"),
        "Drop into a chair, back: simulated, score 1": simulated(4, 1),
        "Rise, pocket: real, `tug-phone`": real(tug, "standing_up"),
        "Rise, thigh: simulated, score 4": simulated(1, 4, "left_thigh"),
        "Half turn in a walk, pocket: real, `tug-phone`": real(tug, "turning"),
        "Full turn on the spot, thigh: simulated, score 4": simulated(11, 4, "left_thigh"),
    }.items():
        print(f"| {name} | {peaks(movements)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
