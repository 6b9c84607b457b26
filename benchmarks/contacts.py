"""Gait events against a reference: the hub's detector under several conditions, beside a rule and mobgap."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks import mobgap_contacts
from benchmarks.held_out import HeldOut, add_models_option
from edge.cli.errors import run_command
from edge.dsp.axes import NOT_GIVEN
from train.augment import at_speed, sampled_at
from train.contacts.rules import steps_by_rule
from train.contacts.score import BODY_AXES, Found, detect, frames_of, score
from train.contacts.stretches import from_walk
from train.contacts.walks import Walk, read_walks
from train.dataset import Piece

Detector = Callable[[Walk], Found]

_TIMES = ("strikes_s", "toe_offs_s", "start_s")
_HEADINGS = {
    "f1": "F1", "error_ms": "error ms", "bias_ms": "bias ms", "side": "side", "toe_off_error_ms": "toe-off ms",
    "toe_off_bias_ms": "its bias", "before": "before", "after": "after", "f1_unbounded": "F1 with them",
}  # fmt: skip


def _piece(walk: Walk) -> Piece:
    return Piece(walk.values[None], np.zeros(len(walk.values), int), walk.rate_hz)


def _turned(walk: Walk, random: np.random.Generator) -> Walk:
    rotation = Rotation.from_quat(random.normal(size=4)).as_matrix()
    return replace(walk, values=(walk.values.reshape(-1, 3) @ rotation).reshape(-1, 6))


def _aliased(walk: Walk) -> Walk:
    return replace(walk, values=sampled_at(_piece(walk), 20).values[0], rate_hz=20)


def _slowed(walk: Walk, speed: float, vigour: float) -> Walk:
    values = at_speed(_piece(walk), speed, vigour=vigour).values[0]
    times = {name: getattr(walk, name) / speed for name in _TIMES}
    return replace(walk, values=values, rate_hz=walk.rate_hz * speed, **times)


def _limping(walk: Walk) -> Walk:
    """At half speed, with right steps twice as long as left ones and a third as vigorous."""
    time_s = np.arange(len(walk.values)) / walk.rate_hz
    rightness = np.interp(time_s, walk.strikes_s, walk.sides > 0)
    vigorous, weak = (at_speed(_piece(walk), 0.5, vigour=vigour).values[0] for vigour in (0.45, 0.15))
    values = vigorous + rightness[:, None] * (weak - vigorous)
    ends_right = walk.sides[np.minimum(walk.strikes_s.searchsorted(time_s), len(walk.sides) - 1)] > 0
    warped_s = np.cumsum(np.where(ends_right, 8 / 3, 4 / 3)) / walk.rate_hz
    even_s = np.arange(0, warped_s[-1], 1 / walk.rate_hz)
    times = {name: np.interp(getattr(walk, name), time_s, warped_s) for name in _TIMES}
    return replace(walk, values=np.stack([np.interp(even_s, warped_s, one) for one in values.T], axis=1), **times)


def _by_rule(walk: Walk) -> Found:
    strikes_s, sides, _ = steps_by_rule(from_walk(walk).movement, walk.rate_hz)
    return Found(strikes_s, sides, np.full(len(sides), np.nan))


def _report(name: str, detector: Detector, walks: Sequence[Walk]) -> float:
    """Print a row, and return the processor time that it took."""
    detector(walks[0])  # Compiling is not timed.
    start_s = time.process_time()
    results = [(walk, detector(walk)) for walk in walks]
    spent_s = time.process_time() - start_s
    figures = score(results)
    print(f"{name:<44}" + "".join(f"{'-' if math.isnan(figures[key]) else figures[key]:>13}" for key in _HEADINGS))
    return spent_s


def _compare(folder: Path, models: HeldOut, others: dict[str, Detector]) -> None:
    dataset, random = folder.resolve().name, np.random.default_rng(0)
    walks = [walk for walk in read_walks(folder) if walk.is_clean]

    def ours(walk: Walk, given: bool = True) -> Found:
        blocks = frames_of(walk.values, walk.rate_hz, BODY_AXES if given else NOT_GIVEN)
        return Found.of(detect(models.model_for(dataset, walk.person), blocks))

    def without_axes(walk: Walk) -> Found:
        return ours(_turned(walk, random), given=False)

    people, strikes = len({walk.person for walk in walks}), sum(len(walk.strikes_s) for walk in walks)
    print(f"\n{dataset}: {len(walks)} trials, {people} people, {strikes} heel strikes")
    print(" " * 44 + "".join(f"{heading:>13}" for heading in _HEADINGS.values()))
    ours_s = _report("Surefoot, axes given", ours, walks)
    _report("Surefoot, turned at random, no axes", without_axes, walks)
    _report("  and sampled at 20 Hz, unfiltered", without_axes, [_aliased(walk) for walk in walks])
    _report("the labelling rule, axes given", _by_rule, walks)
    if not walks[0].from_standing:
        return
    spent_s = {name: _report(name, detector, walks) for name, detector in others.items()}
    simulated = {
        "0.6 x speed": [_slowed(walk, 0.6, 0.4) for walk in walks],
        "0.4 x speed": [_slowed(walk, 0.4, 0.2) for walk in walks],
        "0.25 x vigour": [_slowed(walk, 1.0, 0.25) for walk in walks],
        "limp": [_limping(walk) for walk in walks],
    }
    for title, changed in simulated.items():
        _report(f"simulated {title}: Surefoot, no axes", without_axes, changed)
        for name in list(others)[:2]:
            _report(f"  {name}", others[name], changed)

    streams = [(models.model_for(dataset, one.person), frames_of(one.values, one.rate_hz, BODY_AXES)) for one in walks]
    start_s = time.process_time()
    for model, blocks in streams:
        detect(model, blocks)
    alone_s = time.process_time() - start_s
    signal_s = sum(len(walk.values) / walk.rate_hz for walk in walks)
    print(f"Per second of signal: {1000 * alone_s / signal_s:.2f} ms; {1000 * ours_s / signal_s:.2f} with SensorStream")
    for name, other_s in spent_s.items():
        print(f"{name} takes {other_s / alone_s:.2f} times as long; {other_s / ours_s:.2f} with SensorStream")


def main() -> int:
    """Print a table for each folder."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="walks with gait events")
    add_models_option(parser)
    args = parser.parse_args()
    models, others = HeldOut(args.models), mobgap_contacts.detectors()
    if not others:
        print("mobgap is left out. To compare with it, install benchmarks/requirements.txt.", file=sys.stderr)
    for folder in args.folders:
        _compare(folder, models, others)
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
