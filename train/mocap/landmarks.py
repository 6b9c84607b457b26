"""Finds the body's landmarks among a lab's marker names."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError, suggest
from train.mocap.signals import is_known

# Alternatives in order of preference; `+` takes the mean. A side's letter or name goes before or after each name.
_PAIRED = {
    "asis": "asi asis ias",
    "psis": "psi psis ips",
    "heel": "hee heel cal fcc calc",
    "toe": "bto toe toetip fm2 fm1+fm5 mt2 mt1+mt5 toemed+toelat mt5 5meta",
    "ankle": "ajc ank+med lma+mma lmal+mmal fal+tam anklelat+anklemed ankle+anklemedial "
    "ank lma lmal fal anklelat ankle",
    "knee": "kjc kne+knm lfc+mfc fle+fme kneelat+kneemed knee+kneemedial kne lfc fle kneelat knee",
    "thigh": "thighupper+thighfront+thighrear th1+th2+th3 thi thigh",
    "shank": "shankupper+shankfront+shankrear tb1+tb2+tb3 sh1+sh2+sh3 sk1+sk2+sk3 tib shank",
    "shoulder": "sho sap acr sae sat acromium acromion shoulder",
    "elbow": "um+rm lel+mel hle+hme elb lel hle elbow",
    "wrist": "wra+wrb rsp+uhe faradius+faulna wristmed+wristlat us wra wrb wri wrist",
}
_SINGLE = {
    "sacrum": "sacr sacrum vsacral sacral",
    "neck": "c7+clav cv7+sjn",
    "com": "centreofmass centerofmass com",
}
LANDMARKS = (*(f"{side}_{name}" for name in _PAIRED for side in ("left", "right")), *_SINGLE)
REQUIRED = ("left_asis", "right_asis", "sacrum", "left_heel", "right_heel", "left_toe", "right_toe")

Landmarks = dict[str, Floats]
MarkerMap = Mapping[str, Sequence[str]]


def parse_marker_map(pairs: Sequence[str]) -> MarkerMap:
    """Read entries such as `left_knee=LKL+LKM`. `com=none` ignores the markers of a landmark."""
    mapping = {}
    for pair in pairs:
        landmark, _, names = (part.strip() for part in pair.partition("="))
        if not names:
            raise InputError(f"--marker {pair} names no marker. Write it like --marker left_heel=LCAL.")
        if landmark.lower() not in LANDMARKS:
            raise InputError(f"{landmark!r} is not a landmark. {suggest(landmark, LANDMARKS)}")
        mapping[landmark.lower()] = [] if names.lower() == "none" else names.split("+")
    return mapping


def find_landmarks(markers: Mapping[str, Floats], given: MarkerMap) -> Landmarks:
    """Those of LANDMARKS that the markers give. Raises InputError unless all of REQUIRED are among them."""
    seen: dict[str, list[Floats]] = {}
    for label, values in markers.items():
        track = np.where((values == 0).all(axis=1, keepdims=True), np.nan, values)  # How some systems write a gap.
        if is_known(track).any():
            seen.setdefault(_plain(label), []).append(track)
    found = {}
    for landmark in LANDMARKS:
        choices = [[_plain(name) for name in given[landmark]]] if landmark in given else _usual_names(landmark)
        present = [names for names in choices if names and all(name in seen for name in names)]
        if given.get(landmark) and not present:
            raise InputError(f"It has no marker {'+'.join(given[landmark])} for {landmark}. {_listing(markers)}")
        if twice := [name for names in present for name in names if len(seen[name]) > 1]:
            raise InputError(f"It has several markers called {twice[0].upper()}. Export one person per file.")
        if tracks := [np.mean([seen[name][0] for name in names], axis=0) for names in present]:
            counts = np.array([is_known(track).sum() for track in tracks])
            found[landmark] = tracks[int(np.argmax(counts >= 0.9 * counts.max()))]
    if "left_psis" in found and "right_psis" in found and not given.get("sacrum"):
        found["sacrum"] = (found["left_psis"] + found["right_psis"]) / 2
    if missing := [landmark for landmark in REQUIRED if landmark not in found]:
        raise InputError(
            f"No marker is known as {', '.join(missing)}. Name it, as in --marker {missing[0]}=NAME.\n"
            + _listing(markers)
        )
    return found


def _usual_names(landmark: str) -> list[list[str]]:
    if landmark in _SINGLE:
        return [choice.split("+") for choice in _SINGLE[landmark].split()]
    side, _, name = landmark.partition("_")
    return [
        [form.format(marker) for marker in choice.split("+")]
        for choice in _PAIRED[name].split()
        for form in (side[0] + "{}", "{}" + side[0], side + "{}", "{}" + side)
    ]


def _plain(label: str) -> str:
    """Without case, punctuation and a prefix such as `Anna:`."""
    return re.sub(r"[\W_]", "", label.rpartition(":")[2]).lower()


def _listing(markers: Mapping[str, Floats]) -> str:
    return f"Its markers are {', '.join(list(markers)[:60])}{' and more' if len(markers) > 60 else ''}."
