"""Berg results in words, the same on the terminal, on paper and in FHIR."""

from collections.abc import Sequence
from datetime import datetime

from edge.analysis.berg.scale import BANDS, MAX_TOTAL
from edge.events import BergAssessment, BergChange, BergItem

LIMITS = "Surefoot is not a medical device and is not clinically validated. No band predicts one person's falls well."
CREDITED = "Credited with 4 for standing two minutes in item 2"

_UNITS = {"_m_s2": " m/s²", "_m_s": " m/s", "_deg_s": "°/s", "_deg": "°", "_s": " s", "_m": " m"}
_VERDICTS = {
    "declined": "a decline that reaches",
    "improved": "an improvement that reaches",
    "within_error": "less than",
}


def local_time(moment: datetime) -> str:
    """In this computer's time zone, which is named."""
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"


def score_line(result: BergItem) -> str:
    """The score, and whose it is."""
    if result.state == "skipped":
        return "Skipped"
    if result.score is None:
        return "No score could be measured"
    if not result.validated:
        return f"Suggested score {result.score}, not confirmed (possible: {_listed(result.possible_scores)})"
    corrected = result.suggested_score not in (None, result.score)
    return f"Score {result.score}, confirmed" + (f" in place of the suggested {result.suggested_score}" * corrected)


def measure_lines(result: BergItem) -> list[str]:
    """As in `rise time: 1.5 s`."""
    lines = []
    for name, value in result.measures.items():
        suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
        figure = f"{value:.3g}" if abs(value) < 100 else f"{value:.4g}"
        lines.append(f"{name.removesuffix(suffix).replace('_', ' ')}: {figure}{_UNITS.get(suffix, '')}")
    return lines


def basis_lines(result: BergItem) -> list[str]:
    """What the suggestion rests on, the doubts, and the ensemble's opinion."""
    lines = [*result.rests_on, *(f"Doubt: {doubt}" for doubt in result.doubts)]
    if (opinion := result.ensemble) is not None:
        caveat = " Its training was simulated, so this does not count." * opinion.simulated
        lines.append(f"The model {opinion.model} gives {opinion.score}.{caveat}")
    return lines


def total_lines(state: BergAssessment) -> list[str]:
    """The total first, then its band, its change, and what keeps it from being exact."""
    total = state.total
    points = str(total.lowest) if total.lowest == total.highest else f"{total.lowest} to {total.highest}"
    lines = [f"Total: {points} out of {MAX_TOTAL}{'' if state.validated else ', not confirmed'}"]
    meaning = next((band.meaning for band in BANDS if band.name == total.band), None)
    lines.append(f"Band: {meaning or 'not known, since the range spans more than one'}.")
    if state.state == "finished":
        lines.append(_change_line(total.change))
    if total.missing:
        lines.append(f"Without a score, so counted as 0 to 4 each: item {_listed(total.missing)}.")
    if total.unconfirmed:
        lines.append(f"Not confirmed, so counted as any possible score: item {_listed(total.unconfirmed)}.")
    return lines


def _change_line(change: BergChange | None) -> str:
    if change is None:
        return "Change: this hub has no earlier assessment of this person."
    points = f"{change.lowest:+d}" + (f" to {change.highest:+d}" if change.highest != change.lowest else "")
    caveat = "" if change.validated else " It rests partly on scores that are not confirmed."
    verdict = _VERDICTS.get(change.verdict, "too uncertain to compare with")
    return (
        f"Change since {local_time(change.since)}: {points}, "
        f"{verdict} the minimal detectable change of {change.detectable} points.{caveat}"
    )


def _listed(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers))
