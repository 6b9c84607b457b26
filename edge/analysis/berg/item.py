"""One item's recording to its `berg` event: the rules' result, with the ensemble's opinion beside it."""

import math

from edge.analysis.berg.ensemble import scorer
from edge.analysis.berg.item_capture import ItemCapture
from edge.analysis.berg.rules import score_by_rules
from edge.analysis.berg.scale import SCORES, find_item
from edge.analysis.registry import Models
from edge.events import BergItem, EnsembleOpinion

INCOMPLETE = "The recording is incomplete"
_MISSED_S = 3.0  # More than the delay of a sensor's samples.


def score_item(capture: ItemCapture, models: Models, lasted_s: float = 0.0) -> BergItem:
    """`lasted_s` is the time from start to stop, where a clock has told it."""
    number, recording = capture.item.number, capture.recording()
    if not recording.samples:
        return unmeasured(number, "No sensor sent anything. Check the sensors and repeat the item.")
    rules = score_by_rules(number, recording)
    opinion = scorer.score_by_ensemble(number, recording, models)
    event = BergItem(
        start_s=round(capture.start_s, 4),
        end_s=round(capture.end_s, 4),
        item=number,
        name=capture.item.name,
        state="unmeasured" if rules.score is None else "suggested",
        suggested_score=None if rules.score is None else int(rules.score),
        suggested_by=None if rules.score is None else "rules",
        possible_scores=[int(score) for score in rules.possible_scores],
        measures={name: round(float(value), 3) for name, value in rules.measures.items() if math.isfinite(value)},
        rests_on=list(rules.rests_on),
        doubts=list(rules.doubts),
        ensemble=None if opinion is None else _as_event(opinion),
    )
    _let_model_choose(event, opinion)
    event.score = event.suggested_score
    limit_s = capture.item.limit_s
    if capture.is_full or lasted_s >= limit_s:
        event.doubts.append(f"The recording was ended at this item's limit of {limit_s:g} s.")
    if min(lasted_s, limit_s) - capture.duration_s > _MISSED_S:
        event.possible_scores = list(SCORES)
        event.doubts.append(f"{INCOMPLETE}: the sensors sent only {capture.duration_s:.0f} s. Any score is possible.")
    return event


def unmeasured(item: int, doubt: str | None = None) -> BergItem:
    """An item of which the sensors say nothing."""
    return BergItem(
        start_s=0.0,
        end_s=0.0,
        item=item,
        name=find_item(item).name,
        state="unmeasured",
        possible_scores=list(SCORES),
        doubts=[] if doubt is None else [doubt],
    )


def warm_up(models: Models) -> None:
    """Compile what scoring needs, so that the first item is as quick as the rest."""
    scorer.warm_up(models)


def _as_event(result: scorer.EnsembleResult) -> EnsembleOpinion:
    return EnsembleOpinion(
        score=result.score, probabilities=list(result.probabilities), model=result.model, simulated=result.simulated
    )


def _let_model_choose(event: BergItem, opinion: scorer.EnsembleResult | None) -> None:
    """A model of real people's scores picks among what the rules allow, if it knows all those and favours one."""
    if opinion is None or opinion.simulated or event.suggested_score is None:
        return
    if unknown := [str(score) for score in event.possible_scores if score in opinion.untrained_scores]:
        event.doubts.append(
            f"The model {opinion.model} was trained on no score of {' or '.join(unknown)}, so it does not choose."
        )
    elif opinion.score not in event.possible_scores:
        event.doubts.append(f"The model {opinion.model} gives {opinion.score}, which the measures do not allow.")
    elif len(event.possible_scores) > 1:
        event.suggested_score, event.suggested_by = opinion.score, "ensemble"
        event.rests_on.append(f"The model {opinion.model} chose {opinion.score} among the possible scores.")
