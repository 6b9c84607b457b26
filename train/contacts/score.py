"""Runs the detector as the hub does, and compares its contacts with a reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.analysis.contacts.detector import Contact, ContactDetector
from edge.arrays import Floats
from edge.dsp.axes import GivenAxes
from edge.dsp.device_clock import Timed
from edge.dsp.frames import Frames
from edge.dsp.stream import SensorStream
from edge.inference.bundle import Model
from train.contacts.walks import LEFT, RIGHT, Walk

TOLERANCE_S = 0.25
BODY_AXES = GivenAxes.parse("+y", "+x")


class Found(NamedTuple):
    """A detector's heel strikes. Sides and toe-offs are NaN if it gives none."""

    strikes_s: Floats
    sides: Floats
    toe_offs_s: Floats

    @classmethod
    def of(cls, contacts: Sequence[Contact]) -> "Found":
        """The contacts as arrays."""
        rows = [(one.time_s, RIGHT if one.side == "right" else LEFT, one.other_toe_off_s) for one in contacts]
        return cls(*np.array(rows).reshape(-1, 3).T)


def frames_of(values: Floats, rate_hz: float, axes: GivenAxes) -> list[Frames]:
    """A new stream's blocks."""
    stream = SensorStream(axes)
    timed = Timed(np.arange(len(values)) / rate_hz, np.ascontiguousarray(values, float))
    return stream.push(timed) + stream.end_segment()


def detect(model: Model, blocks: Sequence[Frames]) -> list[Contact]:
    """All contacts in one segment's blocks."""
    detector = ContactDetector({"contacts": model})
    return [contact for block in blocks for contact in detector.push(block)] + detector.end_segment()


def match(reference_s: Floats, found_s: Floats) -> list[tuple[int, int]]:
    """One-to-one pairs of positions within TOLERANCE_S, the nearest first."""
    apart_s = np.abs(reference_s[:, None] - found_s)
    pairs: dict[int, int] = {}
    for true, found in sorted(np.argwhere(apart_s <= TOLERANCE_S).tolist(), key=lambda pair: apart_s[*pair]):
        if true not in pairs and found not in pairs.values():
            pairs[true] = found
    return sorted(pairs.items())


def score(results: Sequence[tuple[Walk, Found]]) -> dict[str, float]:
    """Figures over all heel strikes, turns included. Detections beyond the reference's span are counted apart."""
    true = inside = before = after = 0
    rows = []
    for walk, found in results:
        early = found.strikes_s < min(walk.start_s, walk.strikes_s[0] - TOLERANCE_S)
        late = found.strikes_s > walk.strikes_s[-1] + TOLERANCE_S
        true, inside = true + len(walk.strikes_s), inside + int((~early & ~late).sum())
        before, after = before + int(early.sum()), after + int(late.sum())
        rows += [
            (
                found.strikes_s[j] - walk.strikes_s[i],
                found.toe_offs_s[j] - walk.toe_offs_s[i],
                found.sides[j] * walk.sides[i],
            )
            for i, j in match(walk.strikes_s, found.strikes_s)
        ]
    strike_s, toe_off_s, agreement = np.array(rows).reshape(-1, 3).T
    return {
        "strikes": true,
        "f1": round(2 * len(rows) / (true + inside), 4),
        "recall": round(len(rows) / true, 4),
        "error_ms": _mean(1000 * np.abs(strike_s), 1),
        "bias_ms": _mean(1000 * strike_s, 1),
        "side": _mean((agreement + 1) / 2, 4),
        "toe_off_error_ms": _mean(1000 * np.abs(toe_off_s), 1),
        "toe_off_bias_ms": _mean(1000 * toe_off_s, 1),
        "before": before,
        "after": after,
        "f1_unbounded": round(2 * len(rows) / (true + inside + before + after), 4),
    }


def _mean(values: Floats, digits: int) -> float:
    known = values[np.isfinite(values)]
    return round(float(known.mean()), digits) if len(known) else float("nan")
