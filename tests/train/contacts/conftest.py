import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edge.simulate.stride import STRIDE_S
from edge.simulate.wearer import STRAP_DEG, synthetic_wearer


@pytest.fixture(scope="session")
def walks_folder(tmp_path_factory):
    """Three synthetic walkers, whose right heel lands on whole strides."""
    folder = tmp_path_factory.mktemp("walks")
    (folder / "index.csv").write_text("file,subject\n" + "".join(f"p{n}.npz,p{n}\n" for n in range(3)))
    steps = np.arange(6, 31)
    for person in range(3):
        values = synthetic_wearer(seed=person, script=(("standing", 2.5), ("walking", 15), ("standing", 2))).values
        acc, gyr = map(Rotation.from_rotvec(STRAP_DEG, degrees=True).apply, (values[:, :3], values[:, 3:]))
        np.savez(
            folder / f"p{person}.npz",
            acc=acc,
            gyr=gyr,
            fs=100,
            event_time=np.concatenate([steps * STRIDE_S / 2, steps * STRIDE_S / 2 + 0.14]),
            event_side=np.concatenate([1 - steps % 2, steps % 2]),
            event_type=np.repeat([0, 1], len(steps)),
        )
    return folder
