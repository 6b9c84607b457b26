import contextlib

import numpy as np
import pytest

from edge.errors import InputError
from train.mocap.opensim import read_mot, read_trc

TRC = "PathFileType\t4\nDataRate\n60\nFrame#\tTime\tA\t\t\tB\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n" + "".join(
    f"{n + 1}\t{n / 60:.3f}\t{n}.5\t2\t3\t4\t5\t6\n" for n in range(60)
)
FOOT = "\t".join(f"ground_force_{ending}" for ending in ("vx", "vy", "vz", "px", "py", "pz"))
MOT = f"endheader\ntime\t{FOOT}\t{FOOT}\n" + "".join(
    f"{n / 100}\t" + "\t".join(map(str, range(12))) + "\n" for n in range(20)
)


def saved(folder, text, encoding="utf-8"):
    (folder / "file").write_text(text, encoding=encoding)
    return folder / "file"


@pytest.mark.parametrize("text", [TRC, TRC.replace("\t", " "), TRC.replace(".", ",").replace("\t", ";")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_markers_are_read_with_their_times_unrounded(tmp_path, text, encoding):
    capture = read_trc(saved(tmp_path, text, encoding))
    assert (capture.markers["A"][7].tolist(), capture.markers["B"][7].tolist()) == ([7.5, 2, 3], [4, 5, 6])
    np.testing.assert_allclose(capture.time_s, np.arange(60) / 60, atol=5e-5)


def test_empty_cells_are_gaps(tmp_path):
    capture = read_trc(saved(tmp_path, TRC.replace("\t7.5\t2\t3", "\t\t\t")))
    assert np.isnan(capture.markers["A"][7]).all()
    assert capture.markers["B"][7].tolist() == [4, 5, 6]


def test_feet_with_the_same_column_names_stay_apart(tmp_path):
    first, second = read_mot(saved(tmp_path, MOT))
    assert (first.cop[0].tolist(), second.force_n[0].tolist()) == ([3, 4, 5], [6, 7, 8])


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_trc, MOT, "not a TRC file"),
        (read_trc, TRC[:-6], "cut short"),
        (read_trc, TRC.replace("\t7.5", "\tseven"), "line 14 has 'seven'"),
        (read_trc, TRC.replace("\t7.5", "\t7.5\t1"), "line 14 has 9 cells"),
        (read_trc, TRC.replace("0.117", "0.017"), "does not rise in line 14"),
        (read_mot, MOT.replace("_vx", "_angle"), "no columns such as"),
        (read_mot, MOT.replace("_px", "_mx"), "lacks some"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


@pytest.mark.parametrize(("read", "text"), [(read_trc, TRC), (read_mot, MOT)], ids=["trc", "mot"])
def test_damage_raises_nothing_but_input_errors(tmp_path, read, text):
    rng = np.random.default_rng(0)
    for _ in range(100):
        at, lost = rng.integers(len(text)), rng.integers(30)
        with contextlib.suppress(InputError):
            read(saved(tmp_path, text[:at] + rng.choice(["", "\t", "\n", "inf", '"', "-"]) + text[at + lost :]))
