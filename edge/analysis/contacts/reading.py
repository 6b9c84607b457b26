"""What goes into the contact network, and how its output becomes steps. Training and the hub both call this."""

import itertools
from typing import NamedTuple

import numpy as np

from edge.analysis.features import compand
from edge.arrays import Floats
from edge.dsp.frames import ACC, FRAME_RATE_HZ, GYR
from edge.inference.engine import Engine
from edge.inference.manifest import Manifest, Preprocessing
from edge.placements import ANY_TRUNK

WINDOW_FRAMES = 6 * FRAME_RATE_HZ
PREPROCESSING = Preprocessing(
    features="levelled", version=1, frame_rate_hz=FRAME_RATE_HZ, placements=(ANY_TRUNK,), steps=WINDOW_FRAMES
)
INPUTS = ("move_x", "move_y", "move_z", "gyr_x", "gyr_y", "gyr_z", "present")

# The output has a row for each cell of two frames. Its columns share one int8 scale, hence the units.
CELL_FRAMES = 2
CELL_TIMES_S = (np.arange(0, WINDOW_FRAMES, CELL_FRAMES) + 0.5) / FRAME_RATE_HZ
NEAR, OFFSET, RIGHTNESS, DOUBLE_SUPPORT = range(4)  # NEAR a heel strike and RIGHTNESS are logits.
FORWARD = slice(4, 6)  # x and z
OUTPUT_SHAPE = (len(CELL_TIMES_S), 6)
TIME_UNIT_S = 0.04
FORWARD_UNIT = 0.25
SHORTEST_STEP_S = 0.25

_CELLS_PER_STRIKE = 2.5
_SURE_BELIEF = 0.4
_FAINT_BELIEF = 0.1
_LONGEST_STRIDE_S = 3.5
_DOUBLE_SUPPORT_S = (0.04, 0.6)


class Step(NamedTuple):
    """A heel strike, timed from the window's first frame. `rightness` is above 0 for the right foot."""

    time_s: float
    rightness: float
    double_support_s: float
    belief: float


class Reading(NamedTuple):
    """`forward` is in the window's axes, and longer the more steps agree on it."""

    steps: list[Step]
    forward: Floats


def network_input(movement: Floats, present: Floats) -> Floats:
    """`present` is a column that is 0 beyond the segment's ends. Leading dimensions are a batch."""
    columns = [compand(movement[..., ACC], 0.3, 20.0), compand(movement[..., GYR], 0.15, 6.0), present]
    return np.concatenate(columns, axis=-1) * present


def read_window(engine: Engine, movement: Floats) -> Reading:
    """The steps in up to WINDOW_FRAMES frames of levelled movement."""
    count = len(movement)
    features = np.zeros((WINDOW_FRAMES, len(INPUTS)))
    features[:count] = network_input(movement, np.ones((count, 1)))
    cells = engine.run(features)[: -(-count // CELL_FRAMES)]
    belief = np.concatenate([[0, 0], 1 / (1 + np.exp(-cells[:, NEAR])), [0, 0]])
    # A strike lights two or three cells, so the sum of three has one peak.
    mass = (belief[:-2] + belief[1:-1] + belief[2:]) / _CELLS_PER_STRIKE
    peaks = (mass[1:-1] > mass[:-2]) & (mass[1:-1] >= mass[2:]) & (mass[1:-1] > _FAINT_BELIEF)
    cells[:, OFFSET] += CELL_TIMES_S[: len(cells)] / TIME_UNIT_S
    steps, forward = [], np.zeros(3)
    for peak in np.flatnonzero(peaks).tolist():
        rows = slice(max(peak - 1, 0), peak + 2)
        weights = belief[2:-2][rows]
        mean = weights @ cells[rows] / weights.sum()
        double_support_s = min(max(mean[DOUBLE_SUPPORT] * TIME_UNIT_S, _DOUBLE_SUPPORT_S[0]), _DOUBLE_SUPPORT_S[1])
        time_s, sureness = float(mean[OFFSET] * TIME_UNIT_S), float(mass[peak + 1])
        steps.append(Step(time_s, float(mean[RIGHTNESS]), float(double_support_s), sureness))
        forward[::2] += mean[FORWARD] * FORWARD_UNIT * (sureness > _SURE_BELIEF)
    return Reading(believed(steps), forward)


def believed(steps: list[Step]) -> list[Step]:
    """The sure steps, and the likeliest faint one of the other foot wherever one foot seems to land twice."""
    kept = [step for step in steps if step.belief > _SURE_BELIEF]
    for first, second in itertools.pairwise(list(kept)):
        if first.rightness * second.rightness > 0 and second.time_s - first.time_s < _LONGEST_STRIDE_S:
            between = [
                step
                for step in steps
                if first.time_s + SHORTEST_STEP_S < step.time_s < second.time_s - SHORTEST_STEP_S
                and step.rightness * first.rightness < 0
            ]
            kept += sorted(between, key=lambda step: step.belief)[-1:]
    return sorted(kept)


def mismatch(manifest: Manifest) -> str | None:
    """Why this code cannot feed or read the model, if it cannot."""
    if (manifest.preprocessing, manifest.inputs) != (PREPROCESSING, INPUTS):
        return f"its input is not preprocessing {PREPROCESSING.features!r} version {PREPROCESSING.version}"
    if manifest.output_shape != OUTPUT_SHAPE:
        return f"its output has the shape {manifest.output_shape}, not {OUTPUT_SHAPE}"
    return None
