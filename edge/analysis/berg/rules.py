"""An item's possible scores from the scale's own thresholds."""

from dataclasses import dataclass, field

from edge.analysis.berg.recording import ItemRecording
from edge.analysis.berg.scale import SCORES, find_item


@dataclass(frozen=True)
class RuleResult:
    """`score` is the best of `possible_scores`, which rise. With nothing measured it is None; all are possible."""

    score: int | None
    possible_scores: tuple[int, ...]
    measures: dict[str, float] = field(default_factory=dict)
    rests_on: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def score_by_rules(item: int, recording: ItemRecording) -> RuleResult:
    """Measure one performance of an item."""
    return RuleResult(None, SCORES, rests_on=[f"{find_item(item).name}: nothing is measured; the therapist scores."])
