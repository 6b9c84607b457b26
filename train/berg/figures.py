"""How well predicted scores agree with confirmed ones."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.metrics import cohen_kappa_score, confusion_matrix

from edge.analysis.berg.ensemble.inputs import SCORES
from edge.arrays import Ints

_LEVELS = list(range(len(SCORES)))


def agreement(true: Ints, predicted: Ints) -> dict[str, Any]:
    """Kappa has quadratic weights. `commonest` is the accuracy of always giving the commonest score."""
    figures = {
        "accuracy": np.mean(true == predicted),
        "within_one": np.mean(np.abs(true - predicted) <= 1),
        "weighted_kappa": cohen_kappa_score(true, predicted, labels=_LEVELS, weights="quadratic"),
        "commonest": np.bincount(true).max() / len(true),
    }
    confusion = confusion_matrix(true, predicted, labels=_LEVELS).tolist()
    return {name: round(float(value), 3) for name, value in figures.items()} | {"confusion": confusion}


def error_of_total(errors: Iterable[tuple[str, int, int]]) -> dict[str, float]:
    """From each performance's person, item and error. A person's nth performances of the items make one total."""
    taken: Counter[tuple[str, int]] = Counter()
    assessments = defaultdict(list)
    for person, item, error in errors:
        taken[person, item] += 1
        assessments[person, taken[person, item]].append(error)
    totals = np.array([sum(items) for items in assessments.values()])
    return {
        "totals": len(totals),
        "mean_items": round(taken.total() / len(totals), 1),
        "mean_absolute": round(float(np.abs(totals).mean()), 2),
        "bias": round(float(totals.mean()), 2),
        "largest": int(np.abs(totals).max()),
    }


def metric_lines(metrics: dict[str, Any]) -> list[str]:
    """A run's metrics as a table."""
    rows = {name: row for name, row in metrics["items"].items() if "by_person" in row}
    if not rows:
        return ["The models were not measured, because --folds is 0."]
    rows["all"] = metrics["all"]
    leaky = "paper_protocol" in metrics["all"]
    lines = [
        f"Float, {'SIMULATED people' if metrics['simulated'] else 'recorded people'}, in folds by person:",
        "item  people  recordings  commonest  accuracy  within one  kappa" + leaky * "  paper's protocol  inflation",
    ]
    for name, row in rows.items():
        own = row["by_person"]
        line = f"{name:>4}{row['people']:>8}{row['performances']:>12}{own['commonest']:>11.1%}{own['accuracy']:>10.1%}"
        line += f"{own['within_one']:>12.1%}{own['weighted_kappa']:>7.2f}"
        if leaky:
            accuracy = row["paper_protocol"]["accuracy"]
            line += f"{accuracy:>18.1%}{100 * (accuracy - own['accuracy']):>+11.1f}"
        lines.append(line)
    total = metrics["error_of_total"]
    return [
        *lines,
        f"Error of the total, over {total['totals']} totals of {total['mean_items']:g} items: "
        f"{total['mean_absolute']:g} points on average, bias {total['bias']:+g}, at most {total['largest']}.",
    ]
