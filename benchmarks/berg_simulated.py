"""The Berg rules on the synthetic body: how often the acted level is among the possible scores."""

import argparse
import sys
from collections import defaultdict

import numpy as np

from edge.analysis.berg.recording import ItemRecording
from edge.analysis.berg.rules import RuleResult, score_by_rules
from edge.analysis.berg.scale import ITEMS, SCORES
from edge.cli.errors import run_command
from edge.placements import BERG_PLACEMENTS
from edge.simulate.body.perform import perform

_WORN = {"eight sensors": BERG_PLACEMENTS, "trunk alone": ("lower_back",)}
_FIRST_PERSON = 100  # The rules were tried on those before.


def _line(results: list[tuple[int, RuleResult]]) -> str:
    scored = [(level, result) for level, result in results if result.score is not None]
    among = np.mean([level in result.possible_scores for level, result in scored])
    best = np.mean([level == result.score for level, result in scored])
    width = np.mean([len(result.possible_scores) for _, result in scored])
    return f"scored {len(scored):>3} of {len(results)}, among {among:6.1%}, suggested {best:4.0%}, {width:.1f} possible"


def main() -> int:
    """Print a line per item. Results without a score allow every level, so they are counted apart."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=10)
    people = range(_FIRST_PERSON, _FIRST_PERSON + parser.parse_args().people)
    results: dict[tuple[str, str], list[tuple[int, RuleResult]]] = defaultdict(list)
    for item in ITEMS:
        for level in SCORES:
            for person in people:
                samples = perform(item, level, person=person, rate_hz=50).samples
                for worn, placements in _WORN.items():
                    result = score_by_rules(item, ItemRecording({name: samples[name] for name in placements}))
                    for row in (str(item), "all"):
                        results[row, worn].append((level, result))
    print("Simulated data.", " | ".join(_WORN))
    for row in (*map(str, ITEMS), "all"):
        print(f"{row:>3} ", " | ".join(_line(results[row, worn]) for worn in _WORN))
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
