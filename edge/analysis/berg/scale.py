"""The scale itself: its items, and how their scores add up. The prompts are our own words, not the form's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from edge.errors import InputError

SCORES = (0, 1, 2, 3, 4)
MAX_TOTAL = 56
STANDING_ITEM, SITTING_ITEM = 2, 3


@dataclass(frozen=True)
class Item:
    """One task. `hold_s` is how long a timed position is held for full marks; `limit_s` is more than any try needs."""

    number: int
    name: str
    prompt: str
    hold_s: float | None = None
    limit_s: float = 90.0


ITEMS: Mapping[int, Item] = {
    item.number: item
    for item in (
        Item(1, "Sit to stand", "Get up from the chair, without your hands if you can, and stand still."),
        Item(2, "Stand unsupported", "Stay on your feet for two minutes, holding nothing.", 120, 300),
        Item(3, "Sit unsupported", "Sit clear of the backrest with your arms crossed for two minutes.", 120, 300),
        Item(4, "Stand to sit", "Lower yourself onto the chair, and sit still."),
        Item(5, "Transfer", "Move over to the other seat, then back to the first.", limit_s=180),
        Item(6, "Stand with eyes closed", "Shut your eyes and keep still for ten seconds.", 10),
        Item(7, "Stand with feet together", "Bring your feet side by side and stay so for a minute.", 60, 180),
        Item(8, "Reach forward", "With your arm level, reach as far ahead as you can, then straighten up."),
        Item(9, "Pick up from the floor", "Bend for the object in front of your feet, and come up with it."),
        Item(10, "Look behind", "Keep your feet still and look behind you, over one shoulder and then the other."),
        Item(11, "Turn 360 degrees", "Turn one full circle, stop, then turn a full circle the other way.", limit_s=120),
        Item(12, "Alternate feet on a step", "Tap the step with each foot in turn, eight taps in all.", limit_s=120),
        Item(13, "Stand with one foot in front", "Set one foot ahead, heel to toe if you can, for 30 s.", 30, 120),
        Item(14, "Stand on one leg", "Holding nothing, keep one foot up as long as you can, then set it down.", 10),
    )
}


@dataclass(frozen=True)
class Band:
    """A customary range of totals. Risk rises steadily as the total drops; no one cut-off predicts falls well."""

    name: str
    lowest: int
    highest: int
    meaning: str


BANDS = (
    Band("high_risk", 0, 20, "high fall risk; usually needs a wheelchair"),
    Band("medium_risk", 21, 40, "medium fall risk; usually walks with help"),
    Band("low_risk", 41, MAX_TOTAL, "low fall risk; usually walks alone"),
)

# From each starting total upwards, at 95 % confidence: Donoghue and Stokes, J Rehabil Med 2009;41(5).
_DETECTABLE_POINTS = ((45, 4), (35, 5), (25, 7), (0, 5))


@dataclass(frozen=True)
class Change:
    """Points gained since the last assessment, as a range.

    `verdict` is `declined`, `improved` or `within_error` if that holds for every pair of totals that the two
    assessments allow, and otherwise `uncertain`.
    """

    lowest: int
    highest: int
    detectable: int
    verdict: str


@dataclass(frozen=True)
class Total:
    """The sum of all items, as a range. `missing` items count as 0 to 4; `credited` ones got 4 by the skip rule."""

    lowest: int
    highest: int
    missing: tuple[int, ...] = ()
    credited: tuple[int, ...] = ()
    change: Change | None = None

    @property
    def score(self) -> int | None:
        """The total, if it is one number."""
        return self.lowest if self.lowest == self.highest else None

    @property
    def bands(self) -> tuple[Band, ...]:
        """Every band that the range touches, lowest first."""
        return tuple(band for band in BANDS if band.lowest <= self.highest and self.lowest <= band.highest)

    @property
    def band(self) -> Band | None:
        """The band, if the whole range lies in one."""
        return self.bands[0] if len(self.bands) == 1 else None


def find_item(number: int) -> Item:
    """The item of that number."""
    if number not in ITEMS:
        raise InputError(f"The Berg Balance Scale has no item {number}. Give a number from 1 to {len(ITEMS)}.")
    return ITEMS[number]


def minimal_detectable_change(starting_total: int) -> int:
    """The smallest change from this total that exceeds a human rater's error."""
    return next(points for start, points in _DETECTABLE_POINTS if starting_total >= start)


def skips_sitting(standing_scores: int | Iterable[int] | None) -> bool:
    """Whether item 2's score, or all its possible scores, mean two minutes of standing, which earns item 3 a 4."""
    scores = _as_scores(STANDING_ITEM, standing_scores)
    return bool(scores) and min(scores) >= 3


def total(scores: Mapping[int, int | Iterable[int] | None], previous: tuple[int, int] | None = None) -> Total:
    """Add up each item's score or possible scores. `previous` is the last assessment's lowest and highest total."""
    known = {find_item(number).number: _as_scores(number, given) for number, given in scores.items()}
    credited = () if known.get(SITTING_ITEM) or not skips_sitting(known.get(STANDING_ITEM)) else (SITTING_ITEM,)
    known |= dict.fromkeys(credited, (max(SCORES),))
    missing = tuple(number for number in ITEMS if not known.get(number))
    ranges = [known.get(number) or SCORES for number in ITEMS]
    lowest, highest = sum(map(min, ranges)), sum(map(max, ranges))
    return Total(lowest, highest, missing, credited, None if previous is None else _change(previous, lowest, highest))


def _as_scores(number: int, given: int | Iterable[int] | None) -> tuple[int, ...]:
    scores = () if given is None else tuple(given) if isinstance(given, Iterable) else (given,)
    if any(score not in SCORES for score in scores):
        raise InputError(f"Item {number} cannot score {given}. Give a whole number from 0 to 4.")
    return scores


def _change(previous: tuple[int, int], lowest: int, highest: int) -> Change:
    starts = range(previous[0], previous[1] + 1)
    verdicts = {_verdict(start, now) for start in starts for now in range(lowest, highest + 1)}
    verdict = verdicts.pop() if len(verdicts) == 1 else "uncertain"
    return Change(lowest - previous[1], highest - previous[0], max(map(minimal_detectable_change, starts)), verdict)


def _verdict(start: int, now: int) -> str:
    if abs(now - start) < minimal_detectable_change(start):
        return "within_error"
    return "improved" if now > start else "declined"
