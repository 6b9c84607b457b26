import numpy as np
import pytest

from train.cli.main import main
from train.mocap.trials import load_trials


@pytest.fixture
def lab(tmp_path, originals):
    for path in originals.iterdir():
        (tmp_path / path.name).symlink_to(path)
    return tmp_path


def run(lab, table):
    (lab / "trials.csv").write_text(table)
    return main(["gait-import", str(lab / "trials.csv"), "-o", str(lab / "out")])


def test_a_table_becomes_a_dataset_with_its_real_imu(lab, pooled, capsys):
    with np.load(pooled / "trials" / "opensim-gait2392-walk1.npz") as arrays:
        imu = np.hstack([arrays["virtual_acc"], arrays["virtual_gyr"]])
    worn = imu[20:] * [-1, -1, 1, -1, -1, 1] / np.repeat([9.80665, np.pi / 180], 3)
    np.savetxt(lab / "imu.csv", worn, "%.5f", ",", header="acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z", comments="")
    table = (
        "subject;file;group;imu;imu_units;imu_rate_hz\n"
        "../anna;2014001_C4_05.c3d;=1+1\nben;subject01_walk1.trc;young;imu.csv;g,deg/s;100\n"
    )
    assert run(lab, table) == 0
    anna, ben = load_trials(lab / "out")
    assert (anna.imu_is_real, anna.info["group"], anna.info["surface"]) == (False, "'=1+1", "overground")
    assert (ben.imu_is_real, ben.info["imu_offset_s"], ben.info["surface"]) == (True, "-0.200", "treadmill")
    start = round(float(ben.info["original_start_s"]) * 100)
    np.testing.assert_allclose(ben.imu[:200], imu[start : start + 200], atol=0.05)
    assert ben.cycles[0].start_s + start / 100 == pytest.approx(0.618, abs=0.003)
    assert len(list((lab / "out" / "trials").iterdir())) == 2
    assert (lab / "out" / "ia-curves.png").is_file()
    assert "kept 1 of 2 cycles, 1 filled in" in capsys.readouterr().out


def test_files_need_no_table_and_a_dataset_is_never_replaced(lab, capsys):
    command = ["gait-import", str(lab / "subject01_walk1.trc"), "--subject", "ben", "-o", str(lab / "out")]
    assert (main(command), main(command)) == (0, 2)
    assert "exists already" in capsys.readouterr().err
    assert len(load_trials(lab / "out")[0].cycles) == 2


def test_a_cut_file_does_not_cost_the_other_trials(lab, capsys):
    (lab / "cut.c3d").write_bytes((lab / "2014001_C4_05.c3d").read_bytes()[:200_000])
    assert run(lab, "file,subject\ncut.c3d,anna\nsubject01_walk1.trc,ben\n") == 2
    assert "cut short" in capsys.readouterr().out
    assert [trial.subject for trial in load_trials(lab / "out")] == ["ben"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,subject\nabsent.c3d,a\n", "does not exist"),
        ("file,subject\nnotes.c3d,a\n", "nothing was written"),
        ("file,subject\nalone.trc,a\n", "no alone_grf.mot"),
        ("file,subject\nnotes.c3d,a\n./notes.c3d,b\n", "twice"),
        ("file,subject,imu,IMU offset s\nnotes.c3d,a,alone.trc,soon\n", "imu_offset_s is 'soon'"),
        ("file,subject,imu_offset\nnotes.c3d,a,1\n", "looks like 'imu_offset_s'"),
        ("file,subject,imu,imu_up\nnotes.c3d,a,alone.trc,x\n", "both imu_up and imu_forward"),
    ],
)
def test_a_bad_table_leaves_nothing_behind(tmp_path, capsys, table, message):
    for name in ("notes.c3d", "alone.trc"):
        (tmp_path / name).write_text("notes")
    assert run(tmp_path, table) == 2
    assert message in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 3
