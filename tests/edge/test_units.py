import math

import pytest

from edge.errors import InputError
from edge.units import Units


def test_other_spellings_give_the_same_factors():
    assert Units.parse(" G , °/s").to_si.tolist() == [9.80665] * 3 + [math.pi / 180] * 3


@pytest.mark.parametrize("text", ["", "g", "deg/s,g", "g,rpm"])
def test_unknown_units_are_refused_with_an_example(text):
    with pytest.raises(InputError, match="as in g,deg/s"):
        Units.parse(text)
