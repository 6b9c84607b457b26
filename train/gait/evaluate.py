"""Errors of estimated inclination angles: per stride, averaged per person, and then over people."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edge.analysis.gait.balance import BalanceEstimator
from edge.analysis.gait.strides import cycle_of, events_of
from edge.analysis.gait.variables import QUANTITIES
from edge.arrays import Floats
from edge.inference.bundle import Model
from train.contacts.score import BODY_AXES, TOLERANCE_S, detect, frames_of
from train.gait.examples import Stride, observe
from train.mocap.trials import Trial

Estimates = Mapping[Stride, Floats]  # A column for each of QUANTITIES.


def with_true_events(model: Model, strides: Sequence[Stride]) -> Estimates:
    """The strides are cut where the force plates put their events."""
    estimator, rate_hz = BalanceEstimator(model), model.manifest.preprocessing.frame_rate_hz
    return {stride: estimator.estimate(*observe(stride, rate_hz)[:2]).curves for stride in strides}


def with_detected_events(model: Model, strides: Sequence[Stride], detectors: Mapping[str, Model]) -> Estimates:
    """The hub finds the strides itself. Those that it misses are absent."""
    estimator = BalanceEstimator(model)
    found = {id(trial): _detect(trial, detectors) for trial in {id(s.trial): s.trial for s in strides}.values()}
    return {
        stride: estimator.estimate(cycle, events_s).curves
        for stride in strides
        for side, events_s, cycle in found[id(stride.trial)]
        if side == stride.cycle.side and np.abs(events_s - stride.events_s)[[0, -1]].max() < TOLERANCE_S
    }


def _detect(trial: Trial, detectors: Mapping[str, Model]) -> list[tuple[str, Floats, Floats]]:
    blocks = frames_of(trial.imu, trial.rate_hz, BODY_AXES)
    contacts = detect(detectors["contacts"], blocks)
    frames = functools.reduce(lambda earlier, later: earlier.followed_by(later), blocks)
    triples = [contacts[first : first + 3] for first in range(len(contacts) - 2)]
    return [
        (triple[0].side, events_s, cycle_of(triple, events_s, frames))
        for triple in triples
        if (events_s := events_of(triple)) is not None
    ]


def errors(estimates: Estimates) -> dict[str, Any]:
    """RMSE of each quantity, and rRMSE: the same as a percentage of the true curve's range."""
    by_person = defaultdict(list)
    for stride, curves in estimates.items():
        rmse = np.sqrt(((curves - stride.curves) ** 2).mean(axis=0))
        by_person[stride.trial.subject].append(np.concatenate([rmse, 100 * rmse / np.ptp(stride.curves, axis=0)]))
    figures: dict[str, Any] = {"people": len(by_person), "strides": len(estimates)}
    if by_person:
        names = [f"rmse_{name}" for name in QUANTITIES] + [
            f"rrmse_{name.split('_deg')[0]}_percent" for name in QUANTITIES
        ]
        means = np.mean([np.mean(rows, axis=0) for rows in by_person.values()], axis=0)
        figures |= dict(zip(names, means.round(3).tolist(), strict=True))
    return figures


def error_lines(rows: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A table of what `errors` gives. Each cell is sagittal / frontal."""
    lines = [f"{'':<28}{'strides':>8}{'IA RMSE, °':>15}{'rRMSE, %':>14}{'RCIA RMSE, °/s':>17}{'rRMSE, %':>14}"]
    for name, figures in rows.items():
        if figures["strides"]:
            v = list(figures.values())[2:]
            cells = (
                f"{v[0]:.2f} / {v[1]:.2f}",
                f"{v[4]:.1f} / {v[5]:.1f}",
                f"{v[2]:.1f} / {v[3]:.1f}",
                f"{v[6]:.1f} / {v[7]:.1f}",
            )
            lines.append(f"{name:<28}{figures['strides']:>8}{cells[0]:>15}{cells[1]:>14}{cells[2]:>17}{cells[3]:>14}")
    return lines
