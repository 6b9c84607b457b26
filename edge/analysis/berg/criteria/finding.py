"""What the criteria of one item conclude."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

# From each value upwards, until the next: the levels that it allows.
Ladder = Mapping[float, tuple[int, ...]]

UNSEEN_HELP = "The therapist judges help and supervision, which no sensor sees."
UNAIDED = "This counts as done safely and alone; score lower if it took help or supervision."


@dataclass(frozen=True)
class Finding:
    """`levels` is empty if the measures allow no score. `allows_for_doubts` if its doubts call for no further level."""

    levels: Iterable[int] = ()
    measures: dict[str, float] = field(default_factory=dict)
    rests_on: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    allows_for_doubts: bool = False


def not_found(movement: str, measures: dict[str, float] | None = None) -> Finding:
    """The recording does not hold the item's movement."""
    return Finding(measures=measures or {}, doubts=[f"The recording shows no {movement}."])


def levels_between(lowest: float, highest: float, ladder: Ladder) -> set[int]:
    """Every level that some value in the range allows. The first rung reaches down without end."""
    starts = [-math.inf, *list(ladder)[1:]]
    rungs = zip(starts, [*starts[1:], math.inf], ladder.values(), strict=True)
    return {level for start, stop, levels in rungs if start <= highest and lowest < stop for level in levels}
