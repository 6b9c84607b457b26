"""The Berg measures on real recordings: chair rises, descents and turns. No mounting is given."""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from edge.analysis.berg.measures.chair import find_chair_moves
from edge.analysis.berg.measures.series import runs
from edge.analysis.berg.measures.turns import find_turns
from edge.analysis.berg.measures.worn import Worn
from edge.analysis.berg.recording import ItemRecording
from edge.analysis.berg.rules import score_by_rules
from edge.cli.errors import run_command
from edge.dsp.frames import FRAME_RATE_HZ
from edge.samples import Samples
from train.dataset import Dataset, Entry, Piece

Spans = list[tuple[float, float]]
_WITHOUT_CHAIR = ("walking", "upstairs", "downstairs", "sitting", "standing")
_CHAIR_TASKS = {"D07": "slow", "D08": "fast", "D09": "slow, low chair", "D10": "fast, low chair", "D11": "failed try"}


@dataclass
class Tally:
    """Labelled movements against found ones. `errors_s` has the start's and the end's for each match."""

    labelled: int = 0
    false: int = 0
    errors_s: Spans = field(default_factory=list)

    @property
    def share_found(self) -> float:
        """Of the labelled movements."""
        return len(self.errors_s) / self.labelled

    def add(self, labelled: Spans, found: Spans) -> None:
        """A found movement matches one labelled movement that it overlaps."""
        left = list(found)
        for start_s, stop_s in labelled:
            if match := next((span for span in left if span[0] < stop_s and start_s < span[1]), None):
                left.remove(match)
                self.errors_s.append((match[0] - start_s, match[1] - stop_s))
        self.labelled += len(labelled)
        self.false += len(left)

    def __str__(self) -> str:
        start, stop = np.array(self.errors_s).reshape(-1, 2).T
        errors = {"start": start, "end": stop, "duration": stop - start}
        timing = ", ".join(f"{name} {np.median(s):+.2f} ({np.abs(s).mean():.2f})" for name, s in errors.items())
        return f"{len(start)} of {self.labelled} found ({self.share_found:.1%}), {self.false} false; {timing}"


def recording_of(dataset: Dataset, piece: Piece) -> ItemRecording:
    """A piece as if it were one item."""
    return ItemRecording({dataset.placements[0]: Samples(piece.values[0], np.arange(len(piece)) / piece.rate_hz)})


def cuts(dataset: Dataset, entries: Sequence[Entry], label: str, margin_s: float) -> Iterator[tuple[Piece, Spans]]:
    """Each stretch with that label, with a margin on both sides, and where in the cut it lies."""
    margin, rate_hz = round(margin_s * dataset.rate_hz), dataset.rate_hz
    for entry in entries:
        for piece in dataset.pieces(entry, dataset.placements):
            for start, stop in runs(piece.labels == dataset.classes.index(label)):
                first = max(start - margin, 0)
                yield piece[first : stop + margin], [((start - first) / rate_hz, (stop - first) / rate_hz)]


def _found(dataset: Dataset, piece: Piece) -> dict[str, Spans]:
    body = Worn(recording_of(dataset, piece)).body
    if body is None:
        return defaultdict(list)
    chair = find_chair_moves(body)
    spans = {
        "rises": [(rise.start, rise.stop) for rise in chair.rises],
        "descents": [(descent.start, descent.stop) for descent in chair.descents],
        "turns": [(turn.start, turn.stop) for turn in find_turns(body)],
    }
    return {kind: [(a / FRAME_RATE_HZ, b / FRAME_RATE_HZ) for a, b in found] for kind, found in spans.items()}


def tally_chair(dataset: Dataset, entries: Sequence[Entry], labels: Sequence[str], margin_s: float) -> dict[str, Tally]:
    """`labels` name the rise and the descent. Either one found in the other's cut is false."""
    tallies = {"rises": Tally(), "descents": Tally()}
    for own, label in zip(tallies, labels, strict=True):
        for piece, labelled in cuts(dataset, entries, label, margin_s):
            found = _found(dataset, piece)
            for kind, tally in tallies.items():
                tally.add(labelled if kind == own else [], found[kind])
    return tallies


def tally_turns(dataset: Dataset, entries: Sequence[Entry]) -> Tally:
    """Over whole runs."""
    tally = Tally()
    for entry in entries:
        for piece in dataset.pieces(entry, dataset.placements):
            turning = runs(piece.labels == dataset.classes.index("turning"))
            tally.add([(a / piece.rate_hz, b / piece.rate_hz) for a, b in turning], _found(dataset, piece)["turns"])
    return tally


def _hapt(dataset: Dataset, entries: Sequence[Entry]) -> None:
    for margin_s in (2.0, 0.5, 0.0):
        for kind, tally in tally_chair(dataset, entries, ("sit_to_stand", "stand_to_sit"), margin_s).items():
            print(f"  {kind}, {margin_s:g} s margin: {tally}")
    for label in _WITHOUT_CHAIR:
        found = [_found(dataset, piece) for piece, _ in cuts(dataset, entries, label, 0)]
        print(f"  {label}: {sum(len(f['rises'] + f['descents']) for f in found)} false in {len(found)} stretches")


def _tug(dataset: Dataset, entries: Sequence[Entry]) -> None:
    print(f"  turns: {tally_turns(dataset, entries)}")
    for kind, tally in tally_chair(dataset, entries, ("standing_up", "sitting_down"), 1.0).items():
        print(f"  {kind}, 1 s margin: {tally}")


def _sisfall(dataset: Dataset, entries: Sequence[Entry]) -> None:
    for group in sorted({entry.group for entry in entries}):
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        rises_s: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for entry in (entry for entry in entries if entry.group == group):
            for piece in dataset.pieces(entry, dataset.placements):
                if (task := dataset.classes[piece.labels.max()]) in _CHAIR_TASKS:
                    up, down = (score_by_rules(item, recording_of(dataset, piece)) for item in (1, 4))
                    rose = "rise_time_s" in up.measures
                    seen = {"trials": True, "rises": rose, "descents": down.score is not None}
                    seen |= {"failed": up.score == 1, "several tries": up.score == 2, "drops": down.score == 1}
                    counts[task].update({name: int(value) for name, value in seen.items()})
                    if rose:
                        rises_s[task][entry.subject].append(up.measures["rise_time_s"])
        for task, count in sorted(counts.items()):
            times_s = [time_s for person in rises_s[task].values() for time_s in person]
            line = ", ".join(f"{number} {name}" for name, number in count.items())
            print(f"  {group} {task} {_CHAIR_TASKS[task]}: {line}; median rise {np.median(times_s or [np.nan]):.2f} s")
        for slow, fast in (("D07", "D08"), ("D09", "D10")):
            people = rises_s[slow].keys() & rises_s[fast].keys()
            slower = sum(bool(np.median(rises_s[slow][name]) > np.median(rises_s[fast][name])) for name in people)
            print(f"  {group}: {slow} is slower than {fast} for {slower} of {len(people)} people")


def people_of(dataset: Dataset, *, held_out: bool) -> list[Entry]:
    """The authors' split, or else every second person. Thresholds were set on the others."""
    if any(entry.split for entry in dataset.entries):
        return [entry for entry in dataset.entries if (entry.split == "test") == held_out]
    return dataset.entries[held_out::2]


def main() -> int:
    """Print what was found. Timing errors are found minus labelled, in seconds: median (mean absolute)."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds hapt, tug-phone and sisfall")
    parser.add_argument("--held-out", action="store_true", help="use the people on whom no threshold was set")
    args = parser.parse_args()
    for name, report in (("hapt", _hapt), ("tug-phone", _tug), ("sisfall", _sisfall)):
        dataset = Dataset(args.data / name)
        entries = people_of(dataset, held_out=args.held_out)
        print(f"{name}, {len({entry.subject for entry in entries})} people")
        report(dataset, entries)
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
