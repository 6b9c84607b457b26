"""A finished assessment as a page to print. It has no script and loads nothing."""

from collections.abc import Iterable
from html import escape

from edge import __version__
from edge.analysis.berg.scale import ITEMS, Item
from edge.events import BergAssessment, BergItem
from edge.report import berg_words as words

_STYLE = """
body{font:14px/1.4 system-ui,sans-serif;color:#1b2430;max-width:860px;margin:1.5em auto;padding:0 1em}
h1{font-size:22px;margin:0}h2{font-size:19px;margin:0 0 .2em}p{margin:.2em 0;overflow-wrap:anywhere}
section{border:2px solid #1f4e6e;padding:.6em .9em;margin:1em 0}section.unconfirmed{border-style:dashed}
table{border-collapse:collapse;width:100%;table-layout:fixed}tr{break-inside:avoid}
th,td{text-align:left;vertical-align:top;padding:.3em .5em;border-bottom:1px solid #ccd;overflow-wrap:anywhere}
.score{font-size:17px;font-weight:600;text-align:center}.small{font-size:12px;color:#445}
.note{white-space:pre-wrap;font-style:italic}footer{margin-top:2.5em;break-inside:avoid}footer p{margin:.8em 0}
@page{margin:15mm}@media print{body{margin:0;font-size:12px}.small{font-size:10px}}
"""


def render(state: BergAssessment) -> str:
    """Every text that came from a person or a message is escaped."""
    headline, *details = words.total_lines(state)
    results = {result.item: result for result in state.items}
    rows = "".join(_row(item, results.get(number), number in state.total.credited) for number, item in ITEMS.items())
    origin = f"Hub {state.hub}, sensors of {state.wearer}, assessment {state.assessment}. Surefoot {__version__}."
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>Berg Balance Scale: {escape(state.person)}</title><style>{_STYLE}</style><h1>Berg Balance Scale</h1>"
        f"<p><b><bdi>{escape(state.person)}</bdi></b>, {escape(words.local_time(state.began))}</p>"
        f"{_paragraphs([state.note], 'note')}<section class={'confirmed' if state.validated else 'unconfirmed'}>"
        f"<h2>{escape(headline)}</h2>{_paragraphs(details)}</section>"
        '<table><col style="width:24%"><col style="width:5em"><col>'
        f"<thead><tr><th>Item<th>Score<th>What it rests on</thead><tbody>{rows}</tbody></table>"
        f"<footer><p>Assessed by: {'_' * 36}</p>{_paragraphs([words.LIMITS, origin], 'small')}</footer></html>\n"
    )


def _row(item: Item, result: BergItem | None, credited: bool) -> str:
    score, status = "&ndash;", "Not done" if result is None else words.score_line(result)
    if credited:
        score, status = "4", words.CREDITED
    elif result is not None and result.score is not None:
        score = str(result.score) if result.validated else f"({result.score}?)"
    basis = _paragraphs([status])
    if result is not None:
        basis += _paragraphs([result.note], "note")
        basis += _paragraphs([" ".join(words.basis_lines(result)), "; ".join(words.measure_lines(result))], "small")
    return f'<tr><td>{item.number}. {escape(item.name)}<td class="score">{score}<td>{basis}</tr>'


def _paragraphs(texts: Iterable[str], style: str = "") -> str:
    return "".join(f'<p class="{style}">{escape(text)}</p>' for text in texts if text)
