import numpy as np
import pytest

from edge.analysis.registry import SHIPPED_MODELS, load_model
from edge.dsp.axes import NOT_GIVEN
from train.contacts.score import Found, detect, frames_of, match, score
from train.contacts.walks import read_walks


def test_a_detection_is_matched_once_and_to_the_nearest_strike():
    assert match(np.array([1.0, 1.3, 3.0]), np.array([1.2, 3.3])) == [(1, 0)]


def test_misses_extras_and_wrong_sides_lower_the_score(walks_folder):
    walk = read_walks(walks_folder)[0]
    strikes_s = np.concatenate([[0.5], walk.strikes_s[5:] + 0.02, [walk.strikes_s[0] + 0.28, 30]])
    sides = np.concatenate([[1], -walk.sides[5:10], walk.sides[10:], [1, 1]])
    figures = score([(walk, Found(strikes_s, sides, strikes_s + 0.1))])
    assert figures["f1"] == pytest.approx(40 / 46, abs=1e-4)
    assert figures["f1_unbounded"] == pytest.approx(40 / 48, abs=1e-4)
    assert (figures["before"], figures["after"], figures["side"]) == (1, 1, 0.75)
    assert (figures["bias_ms"], figures["toe_off_bias_ms"]) == (20, -20)


def test_the_shipped_model_has_not_got_worse_on_the_real_walks_that_it_was_trained_on(shared):
    model = load_model(SHIPPED_MODELS / "contacts")
    walks = [walk for walk in read_walks(shared / "data" / "lowback-imu-voisard") if walk.is_clean]
    figures = score([(one, Found.of(detect(model, frames_of(one.values, one.rate_hz, NOT_GIVEN)))) for one in walks])
    assert len(walks) == 51
    assert figures["f1"] >= 0.98 and figures["error_ms"] <= 20 and figures["side"] >= 0.97
