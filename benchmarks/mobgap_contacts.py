"""mobgap's initial-contact detectors, given what they need: body axes and the walk's bounds."""

import functools
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from train.contacts.score import TOLERANCE_S, Found
from train.contacts.walks import LEFT, RIGHT, Walk

_COLUMNS = ["acc_pa", "acc_is", "acc_ml", "gyr_pa", "gyr_is", "gyr_ml"]


def detectors() -> dict[str, Callable[[Walk], Found]]:
    """By name; none if mobgap is not installed."""
    try:
        with warnings.catch_warnings(action="ignore"):
            initial_contacts = import_module("mobgap.initial_contacts")
            sides = import_module("mobgap.laterality").LrcUllrich()
    except ImportError:
        return {}
    found: dict[str, Callable[[Walk], Found]] = {}
    for name in ("IcdShinImproved", "IcdIonescu", "IcdHKLeeImproved"):
        found[f"mobgap {name}"] = functools.partial(_detect, getattr(initial_contacts, name)(), None)
    found["mobgap IcdShinImproved, LrcUllrich"] = functools.partial(_detect, initial_contacts.IcdShinImproved(), sides)
    return found


def _detect(detector: Any, classifier: Any, walk: Walk) -> Found:
    first = max(round(min(walk.start_s, walk.strikes_s[0] - TOLERANCE_S) * walk.rate_hz), 0)
    values = walk.values[first : round((walk.strikes_s[-1] + TOLERANCE_S) * walk.rate_hz)]
    data = import_module("pandas").DataFrame(np.hstack([values[:, :3], np.degrees(values[:, 3:])]), columns=_COLUMNS)
    with warnings.catch_warnings(action="ignore"):
        contacts = detector.detect(data, sampling_rate_hz=walk.rate_hz).ic_list_
        sides = unknown = np.full(len(contacts), np.nan)
        if classifier is not None and len(contacts):
            labels = classifier.predict(data, contacts, sampling_rate_hz=walk.rate_hz).ic_lr_list_["lr_label"]
            sides = np.where(labels == "right", RIGHT, LEFT)
    return Found((first + contacts["ic"].to_numpy(float)) / walk.rate_hz, sides, unknown)
