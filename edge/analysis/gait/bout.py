"""Sums up the strides of a walking bout."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from edge.analysis.gait.variables import QUANTITIES
from edge.events import Gait, Stride, Variables

NOT_LEVEL_WALKING = {"turn", "stairs", "running", "gap"}
_MIN_TRUSTED = 2
_MIN_FOR_VARIABILITY = 6
_MIN_PER_SIDE = 4
_MAD_TO_SD = 1.4826
_OUTLIER_SDS = 4.0


def is_timed(stride: Stride) -> bool:
    """Whether a stride's timing belongs in a summary."""
    return not NOT_LEVEL_WALKING.intersection(stride.doubts)


def summarise(strides: Sequence[Stride]) -> Gait | None:
    """None if no stride is straight, level and unbroken."""
    timed = [stride for stride in strides if is_timed(stride)]
    if not timed:
        return None
    trusted = [stride for stride in timed if stride.trusted]
    durations_s = np.array([stride.end_s - stride.start_s for stride in timed])
    double_s = [s.other_toe_off_s - s.start_s + s.toe_off_s - s.other_heel_strike_s for s in timed]
    medians: dict[str, Any] = {name: _median(trusted, name) for name in QUANTITIES}
    return Gait(
        start_s=strides[0].start_s,
        end_s=strides[-1].end_s,
        strides=len(strides),
        timed_strides=len(timed),
        trusted_strides=len(trusted),
        cadence_steps_min=round(120 / float(np.median(durations_s)), 1),
        stride_time_s=round(float(np.median(durations_s)), 3),
        stride_time_cv_percent=_variability(timed),
        step_time_asymmetry_percent=_asymmetry(timed),
        double_support_percent=round(100 * float(np.median(double_s / durations_s)), 1),
        model=strides[0].model,
        **medians,
    )


def _median(strides: Sequence[Stride], quantity: str) -> Variables | None:
    if len(strides) < _MIN_TRUSTED:
        return None
    rows = [msgspec.structs.astuple(getattr(stride, quantity)) for stride in strides]
    return Variables(*np.median(rows, axis=0).round(2).tolist())


def _variability(strides: Sequence[Stride]) -> float | None:
    """The coefficient of variation, without the far outliers that setting off and stopping make."""
    if len(strides) < _MIN_FOR_VARIABILITY:
        return None
    durations_s = np.array([stride.end_s - stride.start_s for stride in strides])
    apart_s = np.abs(durations_s - np.median(durations_s))
    kept_s = durations_s[apart_s <= _OUTLIER_SDS * max(_MAD_TO_SD * float(np.median(apart_s)), 0.02)]
    return round(100 * float(kept_s.std(ddof=1) / kept_s.mean()), 1)


def _asymmetry(strides: Sequence[Stride]) -> float | None:
    """A foot's step ends with its heel strike."""
    left_s, right_s = (
        [s.end_s - s.other_heel_strike_s for s in strides if s.side == side] for side in ("left", "right")
    )
    if min(len(left_s), len(right_s)) < _MIN_PER_SIDE:
        return None
    left, right = float(np.median(left_s)), float(np.median(right_s))
    return round(200 * (right - left) / (right + left), 1)
