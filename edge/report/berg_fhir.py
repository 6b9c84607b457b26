"""A finished assessment as a FHIR R4 Observation. Its codes are local, since no LOINC code is verified."""

import re
from html import escape
from typing import Any

from edge import __version__
from edge.analysis.berg.scale import BANDS, ITEMS, SCORES, STANDING_ITEM, Item
from edge.events import BergAssessment
from edge.report import berg_words as words

CODE_SYSTEM = "urn:surefoot:berg"
_HL7 = "http://terminology.hl7.org/CodeSystem"

Json = dict[str, Any]


def observation(state: BergAssessment) -> Json:
    """`final` only if every score is confirmed. Whatever is not confirmed is a range, never a number."""
    total, lines = state.total, words.total_lines(state)
    notes = [state.note, *(f"Item {result.item}: {result.note}" for result in state.items if result.note.strip())]
    narrative = "".join(f"<p>{escape(line)}</p>" for line in ["Berg Balance Scale", *lines])
    resource: Json = {
        "resourceType": "Observation",
        "text": {"status": "generated", "div": f'<div xmlns="http://www.w3.org/1999/xhtml">{narrative}</div>'},
        "identifier": [{"system": f"{CODE_SYSTEM}:assessment", "value": state.assessment}],
        "status": "final" if state.validated else "preliminary",
        "category": [_concept(f"{_HL7}/observation-category", "survey", "Survey")],
        "code": _concept(CODE_SYSTEM, "total", "Berg Balance Scale total"),
        "subject": {"type": "Patient", "display": state.person},
        "effectiveDateTime": state.began.isoformat(timespec="seconds"),
        **(_range(total.lowest, total.highest) if total.score is None else {"valueInteger": total.score}),
        "note": [{"text": _as_plain_markdown(text)} for text in [*lines[2:], *notes, words.LIMITS] if text.strip()],
        "device": {"display": f"Surefoot {__version__}, hub {state.hub}"},
        "component": [_component(item, state) for item in ITEMS.values()],
    }
    for band in BANDS:
        if band.name == total.band:
            resource["interpretation"] = [_concept(CODE_SYSTEM, band.name, band.meaning)]
    return resource


def _component(item: Item, state: BergAssessment) -> Json:
    results = {result.item: result for result in state.items}
    result, value = results.get(item.number), Json()
    if item.number in state.total.credited:
        value = {"valueInteger": max(SCORES)} if results[STANDING_ITEM].validated else _range(max(SCORES), max(SCORES))
        value["interpretation"] = [{"text": words.CREDITED}]
    elif result is None or result.state == "skipped":
        value["dataAbsentReason"] = _concept(f"{_HL7}/data-absent-reason", "not-performed", "Not Performed")
    elif result.score is None:
        value["dataAbsentReason"] = _concept(f"{_HL7}/data-absent-reason", "unknown", "Unknown")
    elif result.validated:
        value["valueInteger"] = result.score
    else:
        value = _range(min(result.possible_scores), max(result.possible_scores))
        value["interpretation"] = [{"text": words.score_line(result)}]
    return {"code": _concept(CODE_SYSTEM, f"item-{item.number}", item.name), **value}


def _concept(system: str, code: str, display: str) -> Json:
    return {"coding": [{"system": system, "code": code, "display": display}], "text": display}


def _range(lowest: int, highest: int) -> Json:
    return {"valueRange": {"low": {"value": lowest}, "high": {"value": highest}}}


def _as_plain_markdown(text: str) -> str:
    """A note's text is Markdown in FHIR, so whatever would make a link, a tag or a style is escaped."""
    text = re.sub(r"[\\`*_\[\]<>&#|~]", r"\\\g<0>", text)
    return re.sub(r"(?m)^[ ]*(\d*)([-+=.)])?", lambda found: found[1] + (f"\\{found[2]}" if found[2] else ""), text)
