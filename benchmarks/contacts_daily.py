"""The contact detector on other sensors and activities, which have no reference events. No axes are given."""

import argparse
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from benchmarks.held_out import HeldOut, add_models_option
from edge.cli.errors import run_command
from edge.dsp.axes import NOT_GIVEN
from train.contacts.daily import KINDS, STEPLESS, Episode, episodes_by_recording
from train.contacts.score import Found, detect, frames_of, match
from train.contacts.stretches import Stretch, from_recording
from train.dataset import Dataset
from train.splits import TEST

_LONGEST_STRIDE_S = 3.5


def _count(episode: Episode, found: Found, by_rule: Stretch | None) -> Counter[str]:
    alternates = np.diff(found.sides) != 0
    strides = alternates[1:] & alternates[:-1] & (found.strikes_s[2:] - found.strikes_s[:-2] < _LONGEST_STRIDE_S)
    counts = Counter(episodes=1, seconds=round(len(episode.values) / episode.rate_hz), contacts=len(found.sides))
    counts.update(pairs=len(alternates), alternating=int(alternates.sum()), with_stride=int(strides.any()))
    if by_rule is not None and len(by_rule.strikes_s):
        pairs = match(by_rule.strikes_s, found.strikes_s)
        same_side = sum(bool(by_rule.sides[i] == found.sides[j]) for i, j in pairs)
        counts.update(by_rule=len(by_rule.strikes_s), matched=len(pairs), same_side=same_side)
    return counts


def _line(kind: str, counts: Counter[str]) -> str:
    line = f"{counts['episodes']} episodes, {counts['seconds'] / 60:.0f} min, {counts['contacts']} contacts"
    if kind in STEPLESS:
        return f"{line}, {counts['with_stride']} episodes with a stride"
    line += f", {counts['alternating'] / max(counts['pairs'], 1):.1%} alternate"
    if counts["matched"]:
        line += f"; of the rule's {counts['by_rule']} steps {counts['matched'] / counts['by_rule']:.1%} found"
        line += f", {counts['same_side'] / counts['matched']:.1%} on the same side"
    return line


def _measure(dataset: Dataset, models: HeldOut, people: list[str]) -> None:
    groups = {entry.subject: entry.group for entry in dataset.entries}
    totals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for episodes in episodes_by_recording(dataset, people):
        for episode in episodes:
            model = models.model_for(dataset.name, episode.person)
            found = Found.of(detect(model, frames_of(episode.values, episode.rate_hz, NOT_GIVEN)))
            labelled = [] if episode.kind in STEPLESS else from_recording([episode])
            group = "" if episode.kind in STEPLESS else groups[episode.person]
            totals[episode.kind, group].update(_count(episode, found, labelled[0][1] if labelled else None))
    print(dataset.name)
    for kind, group in sorted(totals, key=lambda key: (KINDS.index(key[0]), key[1])):
        print(f"  {f'{kind} {group}':<16}{_line(kind, totals[kind, group])}")


def main() -> int:
    """Print the counts for each dataset, whose own test people are left alone."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DATASET")
    add_models_option(parser)
    args = parser.parse_args()
    models = HeldOut(args.models)
    for dataset in map(Dataset, args.folders):
        _measure(dataset, models, [entry.subject for entry in dataset.entries if entry.split != TEST])
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
