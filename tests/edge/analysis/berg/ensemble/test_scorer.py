import json
import shutil

import numpy as np
import pytest

from edge.analysis.berg.ensemble.scorer import score_by_ensemble
from edge.analysis.berg.recording import ItemRecording
from edge.analysis.registry import SHIPPED_MODELS, load_models
from edge.errors import InputError
from edge.simulate.body.perform import perform
from quantize.portability import portability_faults

ITEMS = range(1, 15)


@pytest.fixture(scope="module")
def models():
    return load_models()


def own_folder(tmp_path, edit):
    bundle = shutil.copytree(SHIPPED_MODELS / "berg/item-11", tmp_path / "clinic/item-11")
    manifest = json.loads((bundle / "manifest.json").read_text())
    edit(manifest)
    (bundle / "manifest.json").write_text(json.dumps(manifest))
    return bundle.parent


def test_the_shipped_bundles_are_small_and_portable():
    files = sorted((SHIPPED_MODELS / "berg").glob("*/*"))
    assert len(files) == 2 * len(ITEMS)
    assert sum(file.stat().st_size for file in files) < 2e6
    assert portability_faults(files[-1].read_bytes()) == []


def test_they_follow_a_new_simulated_person_and_say_that_they_are_simulated(models):
    errors = []
    for item in ITEMS:
        for score in (item % 5, (item + 2) % 5):
            result = score_by_ensemble(item, ItemRecording(perform(item, score, person=3, rate_hz=50).samples), models)
            assert result.simulated
            assert result.probabilities[result.score] == max(result.probabilities)
            errors.append(abs(result.score - score))
    assert np.mean(errors) < 0.5


def test_there_is_no_score_without_a_model_or_without_one_of_its_sensors(models):
    samples = perform(1, 4, person=3).samples
    assert score_by_ensemble(1, ItemRecording(samples), {}) is None
    samples["waist"] = samples.pop("lower_back")
    assert score_by_ensemble(1, ItemRecording(samples), models) is not None
    del samples["head"]
    assert score_by_ensemble(1, ItemRecording(samples), models) is None


def test_a_folder_replaces_only_its_items_and_never_gives_a_score_that_it_has_not_learnt(tmp_path):
    def edit(manifest):
        manifest.update(name="clinic", simulated=False)
        manifest["constants"]["scores"] = [0, 1, 2]

    models = load_models([own_folder(tmp_path, edit)])
    result = score_by_ensemble(11, ItemRecording(perform(11, 4, person=3).samples), models)
    assert (result.model, result.simulated, result.untrained_scores) == ("clinic", False, (3, 4))
    assert result.probabilities[3:] == (0, 0)
    assert models["berg-1"].manifest.simulated


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: m.update(item=15), "item is 15"),
        (lambda m: m["preprocessing"].update(version=9), "version 9"),
        (lambda m: m["preprocessing"]["placements"].reverse(), "inputs"),
        (lambda m: m["constants"]["low"].pop(), "range"),
        (lambda m: m["constants"].update(scores=[7]), "scores"),
    ],
)
def test_a_manifest_that_does_not_match_is_refused(tmp_path, edit, cause):
    with pytest.raises(InputError, match=cause):
        load_models([own_folder(tmp_path, edit)])
