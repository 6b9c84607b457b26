"""An item's possible scores, from what the sensors measure and the scale's own thresholds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from edge.analysis.berg.criteria import bends, chair, feet, holds, turns
from edge.analysis.berg.criteria.finding import Finding
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.worn import Worn
from edge.analysis.berg.recording import ItemRecording
from edge.analysis.berg.scale import SCORES, find_item

_CRITERIA: Mapping[int, Callable[[Worn, Motion], Finding]] = {
    1: chair.sit_to_stand,
    2: holds.standing,
    3: holds.sitting,
    4: chair.stand_to_sit,
    5: chair.transfer,
    6: holds.eyes_closed,
    7: holds.feet_together,
    8: bends.reach,
    9: bends.pick_up,
    10: turns.look_behind,
    11: turns.turn_round,
    12: feet.step_on_stool,
    13: holds.tandem,
    14: feet.stand_on_one_leg,
}


@dataclass(frozen=True)
class RuleResult:
    """`score` is the best of `possible_scores`, which rise. With nothing measured it is None; all are possible."""

    score: int | None
    possible_scores: tuple[int, ...]
    measures: dict[str, float] = field(default_factory=dict)
    rests_on: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def score_by_rules(item: int, recording: ItemRecording) -> RuleResult:
    """Measure one performance of an item. A doubt may add a lower level, and never raises the score."""
    criteria = _CRITERIA[find_item(item).number]
    worn = Worn(recording)
    finding = Finding() if worn.body is None else criteria(worn, worn.body)
    measures = {name: round(float(value), 3) for name, value in finding.measures.items()}
    levels, doubts = set(finding.levels), worn.doubts + finding.doubts
    if not levels:
        return RuleResult(None, SCORES, measures, [*finding.rests_on, "The therapist gives the score."], doubts)
    if len(levels) == 1 and (worn.doubts or (finding.doubts and not finding.allows_for_doubts)):
        levels.add(max(max(levels) - 1, 0))
    return RuleResult(max(levels), tuple(sorted(levels)), measures, finding.rests_on, doubts)
