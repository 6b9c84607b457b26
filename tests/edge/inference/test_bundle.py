import json
import shutil

import numpy as np
import pytest

from edge.analysis.registry import MODEL_CHECKS, SHIPPED_MODELS, load_model, load_models
from edge.errors import InputError


@pytest.fixture
def bundle(tmp_path):
    return shutil.copytree(SHIPPED_MODELS / "activity", tmp_path / "my-bundle")


def refusal(folder):
    with pytest.raises(InputError, match="my-bundle") as caught:
        load_models([folder])
    return str(caught.value)


@pytest.mark.parametrize("task", MODEL_CHECKS)
def test_a_model_keeps_nothing_from_one_call_to_the_next(task):
    engine = load_model(SHIPPED_MODELS / task).engine
    a, b = np.random.default_rng(0).uniform(-1, 1, (2, *engine.input_shape))
    first, other, again = engine.run(a), engine.run(b), engine.run(a)
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("name", ["model.tflite", "manifest.json"])
def test_a_missing_or_cut_file_is_named(bundle, name):
    (bundle / name).write_bytes((bundle / name).read_bytes()[:500])
    assert name in refusal(bundle)
    (bundle / name).unlink()
    assert f"{name} cannot be read" in refusal(bundle)


def test_one_changed_bit_in_the_weights_is_noticed(bundle):
    content = bytearray((bundle / "model.tflite").read_bytes())
    content[len(content) // 2] ^= 1
    (bundle / "model.tflite").write_bytes(content)
    assert "checksum" in refusal(bundle)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda m: m.update(format_version=99), "format version is 99"),
        (lambda m: m.update(task="juggling"), "juggling"),
        (lambda m: m.pop("inputs"), "inputs"),
        (lambda m: m["classes"].pop(), "7 classes"),
        (lambda m: m["inputs"].reverse(), "inputs are not those"),
        (lambda m: m["preprocessing"].update(steps=40), "shapes"),
        (lambda m: m["preprocessing"].update(version=99), "version 99"),
        (lambda m: m["preprocessing"].update(frame_rate_hz=50), "50 Hz"),
        (lambda m: m.update(reference_output=[-value for value in m["reference_output"]]), "reference output"),
    ],
)
def test_a_manifest_that_does_not_match_is_refused(bundle, edit, cause):
    manifest = json.loads((bundle / "manifest.json").read_text())
    edit(manifest)
    (bundle / "manifest.json").write_text(json.dumps(manifest))
    assert cause in refusal(bundle)


def test_a_file_in_place_of_a_folder_and_two_models_for_one_task_are_refused(bundle):
    assert "not a folder" in refusal(bundle / "model.tflite")
    with pytest.raises(InputError, match="given already"):
        load_models([bundle, bundle])


@pytest.mark.parametrize(("folder", "limit_mb"), [("gait", 3), ("berg", 8), (".", 20)])
def test_the_shipped_models_fit_their_budgets(folder, limit_mb):
    sizes = [path.stat().st_size for path in (SHIPPED_MODELS / folder).rglob("*") if path.is_file()]
    assert 0 < sum(sizes) <= limit_mb * 1e6
