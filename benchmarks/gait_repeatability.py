"""The gait model on a real lower-back sensor, which has no ground truth: repeatability, and what is flagged."""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

import numpy as np

from edge.analysis.gait.bout import is_timed
from edge.cli.errors import run_command
from edge.events import Gait, Stride
from edge.pipeline import Pipeline, SensorSetup, load_models
from edge.samples import Samples
from train.contacts.walks import read_walks

_MEASURES = (
    "cadence_steps_min",
    "ia_sagittal_deg.sls_range",
    "ia_frontal_deg.sls_mean",
    "rcia_sagittal_deg_s.idls_mean",
    "rcia_frontal_deg_s.idls_mean",
)


def repeatability(people: Sequence[Sequence[float]]) -> tuple[float, float]:
    """ICC(1,1) from a one-way analysis of variance with unequal groups, and the SD within a person."""
    counts = np.array([len(trials) for trials in people])
    means, total = np.array([np.mean(trials) for trials in people]), counts.sum()
    within = sum(np.var(trials) * len(trials) for trials in people) / (total - len(people))
    between = counts @ (means - counts @ means / total) ** 2 / (len(people) - 1)
    usual_count = (total - counts @ counts / total) / (len(people) - 1)
    return float((between - within) / (between + (usual_count - 1) * within)), float(np.sqrt(within))


def report(dataset: Path, bundles: Sequence[Path]) -> int:
    """Each trial is a stream of its own with no mounting given, and its longest bout stands for it."""
    models, strides = load_models(bundles), []
    bouts: dict[str, list[Gait]] = defaultdict(list)
    walks = [walk for walk in read_walks(dataset) if walk.is_clean]
    for walk in walks:
        pipeline = Pipeline(hub="", wearer="", stream_id="", sensors=[SensorSetup("lower_back")], models=models)
        samples = Samples(walk.values, np.arange(len(walk.values)) / walk.rate_hz)
        events = pipeline.push("lower_back", samples).events + pipeline.finish().events
        strides += [event for event in events if isinstance(event, Stride)]
        bouts[walk.person] += sorted((e for e in events if isinstance(e, Gait)), key=lambda bout: bout.strides)[-1:]

    straight = [stride for stride in strides if is_timed(stride)]
    print(f"{len(walks)} trials of {len(bouts)} people, {len(strides)} strides")
    for doubt, count in Counter(doubt for stride in strides for doubt in stride.doubts).most_common():
        print(f"  {doubt}: {count / len(strides):.1%}")
    traits = Counter(trait for stride in straight for trait in stride.unlike)
    share = np.mean([bool(stride.unlike) for stride in straight])
    print(f"Of the {len(straight)} straight and level ones, {share:.1%} are unlike the training data: {dict(traits)}")
    print(f"\n{'':<32}{'people':>7}{'mean':>9}{'ICC':>7}{'SD within':>11}")
    for name in _MEASURES:
        values = [[attrgetter(name)(bout) for bout in own if bout.ia_sagittal_deg] for own in bouts.values()]
        repeated = [trials for trials in values if len(trials) > 1]
        icc, spread = repeatability(repeated)
        print(f"{name:<32}{len(repeated):>7}{np.concatenate(repeated).mean():>9.1f}{icc:>7.2f}{spread:>11.2f}")
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, help="the lowback-imu-voisard folder")
    parser.add_argument("--model", type=Path, action="append", default=[], help="a bundle in place of a shipped one")
    options = parser.parse_args()
    sys.exit(run_command(lambda: report(options.dataset, options.model)))
