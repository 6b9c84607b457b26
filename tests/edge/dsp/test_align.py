import numpy as np

from edge.dsp.align import Aligner
from edge.dsp.axes import Basis, Mounting
from edge.dsp.frames import COLUMNS, Frames

MOUNTING = Mounting(np.eye(3), Basis.GIVEN, Basis.GIVEN)


def frames(start, stop):
    values = np.arange(start, stop)[:, None] * np.ones(COLUMNS)
    return Frames(start, values, np.zeros(stop - start, np.uint8), MOUNTING, ends_segment=start == stop)


def test_only_what_every_sensor_covers_is_passed_on_and_breaks_are_marked():
    aligner = Aligner(["a", "b"])
    pushes = [("a", 0, 20), ("other", 0, 20), ("a", 20, 40), ("b", 7, 20), ("b", 20, 31), ("b", 31, 31)]
    pushes += [("a", 40, 60), ("a", 60, 80), ("b", 65, 80)]
    spans = [span for name, start, stop in pushes for span in aligner.push(name, frames(start, stop))]
    assert [span and (span[0].start, span[0].stop) for span in spans] == [(7, 20), (20, 31), None, (65, 80)]
    for a, b in filter(None, spans):
        np.testing.assert_array_equal(a.values, b.values)
