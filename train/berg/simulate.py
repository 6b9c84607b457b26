"""Writes a Berg dataset of simulated people."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from edge.analysis.berg.ensemble.inputs import SCORES
from edge.samples import CHANNELS
from edge.simulate.body.perform import perform
from train.report import write_json
from train.run import make_output_folder


def write_simulated(
    folder: Path, *, people: Sequence[int], items: Sequence[int], placements: Sequence[str], rate_hz: float
) -> int:
    """Everyone performs every item once at each score, in an order of their own. Returns the number of files."""
    make_output_folder(folder)
    index = ["file,subject,item"]
    for person in tqdm(people, desc="Simulating", unit="person", disable=None):
        for item in items:
            for score in np.random.default_rng([person, item]).permutation(len(SCORES)).tolist():
                samples = perform(item, score, person=person, rate_hz=rate_hz, placements=tuple(placements)).samples
                values = np.hstack([samples[placement].values for placement in placements])
                scale = np.maximum(np.abs(values).max(axis=0), 1e-6) / np.iinfo(np.int16).max
                file = f"sim{person}-item{item:02}-score{score}.npz"
                x = np.rint(values / scale).astype(np.int16)
                np.savez(folder / file, x=x, scale=scale, segments=[[score, 0, len(x)]], breaks=np.empty(0, int))
                index.append(f"{file},sim{person},{item}")
    channels = [f"{placement}.{channel}" for placement in placements for channel in CHANNELS]
    description = {"name": "simulated-berg", "simulated": True, "licence": "MIT", "rate_hz": rate_hz}
    write_json(folder / "dataset.json", description | {"channels": channels, "classes": SCORES})
    (folder / "index.csv").write_text("\n".join(index) + "\n")
    return len(index) - 1
