"""The shipped bundle on real people whom it was not trained on."""

import pytest

from edge.analysis.registry import load_models
from train.activity.evaluate import evaluate
from train.activity.plan import source_for
from train.splits import unseen_people


def test_it_meets_its_targets_on_hapt_and_its_manifest_says_what_is_so(shared):
    model = load_models()["activity"]
    source = source_for(model.manifest, shared / "data/hapt")
    people = unseen_people(source.dataset, model.manifest, None)
    assert len(people) == 9
    results = evaluate(model, source, people)
    given, rotated = results["given"]["accuracy"], results["rotated"]["accuracy"]
    assert given >= 0.95
    assert rotated >= given - 0.02
    assert given == pytest.approx(model.manifest.quality["int8"]["hapt, given"]["accuracy"], abs=0.003)
    assert given == pytest.approx(model.manifest.quality["float"]["hapt, given"]["accuracy"], abs=0.005)
