import pytest

from train.mocap.c3d import read_c3d
from train.mocap.capture import Capture
from train.mocap.opensim import read_mot, read_trc


@pytest.fixture(scope="session")
def pooled(shared):
    return shared / "data" / "mocap-walking"


@pytest.fixture(scope="session")
def originals(pooled):
    return pooled / "original-sample"


@pytest.fixture(scope="session")
def overground(originals):
    """Two plates, Z up, millimetres."""
    return read_c3d(originals / "2014001_C4_05.c3d")


@pytest.fixture(scope="session")
def treadmill(originals):
    """Y up, with markers in millimetres and forces in metres."""
    capture = read_trc(originals / "subject01_walk1.trc")
    return Capture(capture.time_s, capture.markers, read_mot(originals / "subject01_walk1_grf.mot"))
