import pytest

from benchmarks.held_out import HeldOut
from edge.analysis.registry import SHIPPED_MODELS
from edge.errors import InputError


def test_a_fold_is_never_measured_on_its_training_people():
    models = HeldOut([SHIPPED_MODELS / "contacts"])
    seen = models.model_for("another lab", "someone").manifest.training_data[0]
    with pytest.raises(InputError, match="Every model was trained on"):
        models.model_for(seen.name, seen.people[0])


def test_the_shipped_model_is_measured_on_its_training_people_only_with_a_warning(capsys):
    models = HeldOut([])
    seen = models.model_for("another lab", "someone").manifest.training_data[0]
    assert capsys.readouterr().err == ""
    models.model_for(seen.name, seen.people[0])
    assert "trained on these people" in capsys.readouterr().err
