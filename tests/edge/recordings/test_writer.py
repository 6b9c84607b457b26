import numpy as np
import pytest

from edge.errors import InputError
from edge.recordings.reader import open_recording
from edge.recordings.writer import RecordingWriter
from edge.samples import Samples

SAMPLES = Samples(np.random.default_rng(0).normal(size=(10, 6)).round(6), np.arange(10) / 100)


def test_one_sensor_has_plain_columns_that_are_on_disk_before_closing(tmp_path):
    with RecordingWriter(tmp_path / "out.csv") as writer:
        writer.write({"waist": SAMPLES})
        lines = writer.path.read_text().splitlines()
    assert (lines[0], len(lines)) == ("time_s,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z", 11)


def test_sensors_at_different_rates_and_a_clock_reset_read_back_unchanged(tmp_path):
    block = {"chest": Samples(SAMPLES.values, np.tile(SAMPLES.time_s[:5], 2)), "left_ankle": SAMPLES[::3]}
    with RecordingWriter(tmp_path / "out.csv", list(block)) as writer:
        writer.write(block)
    (read,) = open_recording(writer.path).blocks()
    for placement, samples in block.items():
        assert np.array_equal(read[placement].values, samples.values)
        assert np.array_equal(read[placement].time_s, samples.time_s)


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "out.csv").write_text("kept")
    with pytest.raises(InputError, match="exists already"):
        RecordingWriter(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "kept"


@pytest.mark.parametrize("placement", ["=1+1", "-a", "a,b"])
def test_a_placement_cannot_become_a_formula_or_two_cells(tmp_path, placement):
    with pytest.raises(InputError, match="cannot name a column"):
        RecordingWriter(tmp_path / "out.csv", [placement])
