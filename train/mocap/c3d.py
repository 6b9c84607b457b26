"""Reads C3D files."""

import multiprocessing
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path

import ezc3d
import numpy as np

from edge.errors import InputError
from train.mocap.capture import Capture, Plate

_BLOCK_BYTES = 512
_SIGNATURE = b"\x50"
_INTEL = b"\x54"


def read_c3d(path: Path, *, with_plates: bool = True) -> Capture:
    """Markers and force plates, with time 0 at the first frame."""
    _check_whole(path)
    # A damaged file can crash ezc3d, which must not take the other trials with it.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        try:
            return child.submit(_read, path, with_plates).result()
        except BrokenProcessPool:
            raise InputError(f"{path} is damaged. Copy or export it again.") from None


def _read(path: Path, with_plates: bool) -> Capture:
    try:
        content = ezc3d.c3d(str(path), extract_forceplat_data=with_plates)
    except (OSError, ValueError, RuntimeError, IndexError, KeyError, MemoryError) as error:
        raise InputError(f"{path} cannot be read: {str(error).rstrip('.')}. Export it again.") from None
    points, group = content["data"]["points"], content["parameters"]["POINT"]
    rate_hz = content["header"]["points"]["frame_rate"]
    if not points.size or not rate_hz > 0:
        raise InputError(f"{path} holds no markers. Export it with its labelled trajectories.")
    labels = [label for key in sorted(group) if key.startswith("LABELS") for label in group[key]["value"]]
    markers = {label: points[:3, number].T for number, label in enumerate(labels[: points.shape[1]])}
    analog_hz = content["header"]["analogs"]["frame_rate"]
    plates = [
        Plate(np.arange(p["force"].shape[1]) / analog_hz, p["force"].T, p["center_of_pressure"].T, p["corners"].T)
        for p in (content["data"]["platform"] if with_plates else ())
    ]
    return Capture(np.arange(points.shape[2]) / rate_hz, markers, plates)


def _check_whole(path: Path) -> None:
    """ezc3d reads on past the end of a cut file."""
    with path.open("rb") as file:
        header = file.read(_BLOCK_BYTES)
        if len(header) < _BLOCK_BYTES or header[1:2] != _SIGNATURE or header[0] == 0:
            raise InputError(f"{path} is not a C3D file. Export it again.")
        file.seek((header[0] - 1) * _BLOCK_BYTES + 3)
        processor = file.read(1)
    _, points, analogs, first, last, _, _, _, data_block = np.frombuffer(header, "<u2", 9).tolist()
    value_bytes = 4 if header[15] & 0x80 else 2  # A negative scale marks floating point.
    size = (data_block - 1) * _BLOCK_BYTES + (last - first + 1) * (4 * points + analogs) * value_bytes
    if not processor or (processor == _INTEL and path.stat().st_size < size):
        raise InputError(f"{path} is cut short. Copy or export it again.")
