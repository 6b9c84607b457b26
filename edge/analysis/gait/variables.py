"""A stride's inclination angles as curves, and as the paper's 48 variables."""

import numpy as np
from scipy import signal

from edge.analysis.gait.cycle import POINTS, even_times
from edge.arrays import Floats

QUANTITIES = ("ia_sagittal_deg", "ia_frontal_deg", "rcia_sagittal_deg_s", "rcia_frontal_deg_s")
EVENTS = ("hs", "cto", "chs", "to")
PHASES = ("idls", "sls", "tdls", "sw")
VARIABLES = (*EVENTS, *(f"{phase}_{measure}" for measure in ("mean", "range") for phase in PHASES))

# A local cubic over a tenth of the stride: it keeps the swing of double support, and hides the steps of int8.
_SLOPE = signal.savgol_filter(np.eye(POINTS), 11, 3, deriv=1, axis=0)


def with_rates(ia_deg: Floats, stride_s: float) -> Floats:
    """A column for each of QUANTITIES, from the two angles at each per cent of the stride."""
    return np.hstack([ia_deg, _SLOPE @ ia_deg * ((POINTS - 1) / stride_s)])


def stride_variables(curves: Floats, events_s: Floats) -> Floats:
    """A row for each of VARIABLES, and a column for each curve."""
    time_s = even_times(events_s)
    at_events = np.column_stack([np.interp(events_s, time_s, column) for column in curves.T])
    means, ranges = [], []
    for phase in range(len(PHASES)):
        start_s, end_s = events_s[phase], events_s[phase + 1]
        inside = (time_s > start_s) & (time_s < end_s)
        values = np.vstack([at_events[phase], curves[inside], at_events[phase + 1]])
        steps_s = np.diff(np.concatenate([[start_s], time_s[inside], [end_s]]))
        means.append(steps_s @ (values[1:] + values[:-1]) / (2 * (end_s - start_s)))
        ranges.append(np.ptp(values, axis=0))
    return np.vstack([at_events[:-1], means, ranges])
