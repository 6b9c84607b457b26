"""The sacrum IMU: a virtual one from the pelvis markers, and a real one brought to their clock and axes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import correlate, find_peaks

from edge.arrays import Floats
from edge.dsp.axes import NOT_GIVEN, Basis, GivenAxes, Mounting
from edge.errors import InputError
from edge.placements import DEFAULT_PLACEMENT
from edge.recordings.reader import open_recording
from edge.units import GRAVITY_M_S2, Units
from train.mocap.landmarks import Landmarks
from train.mocap.scene import pelvis_axes
from train.mocap.signals import RATE_HZ, derivative, is_known, known_median, length, low_pass, resample

_MARKER_CUTOFF_HZ = 15
_MATCH_CUTOFF_HZ = 6
_MAX_GAP_S = 0.05
_MAX_DURATION_S = 4 * 3600
_MIN_CORRELATION = 0.6
_MIN_LEAD = 1.3  # The runner-up's mismatch over the best offset's.
_MAX_AXES_ERROR_DEG = 50
_ACCELERATION_WEIGHT = 0.01  # Gravity then counts about as much as 1 rad/s.


@dataclass(frozen=True)
class ImuSource:
    """A real IMU's recording. `offset_s` is the time from its first sample to the markers' first frame."""

    path: Path
    offset_s: float | None = None
    axes: GivenAxes = NOT_GIVEN
    units: Units | None = None
    rate_hz: float | None = None
    placement: str | None = None


@dataclass(frozen=True, eq=False)
class RealImu:
    """`values` is like the virtual IMU's, with NaN where nothing was recorded."""

    values: Floats
    offset_s: float
    correlation: float
    warnings: list[str]


def virtual_imu(landmarks: Landmarks) -> Floats:
    """(samples, 6): what an IMU at the sacrum would read along x anterior, y superior and z right."""
    pelvis = {name: low_pass(landmarks[name], _MARKER_CUTOFF_HZ) for name in ("left_asis", "right_asis", "sacrum")}
    axes = pelvis_axes(pelvis)
    acceleration = derivative(derivative(pelvis["sacrum"])) + np.array([0, 0, GRAVITY_M_S2])
    spin = axes.transpose(0, 2, 1) @ derivative(axes)
    rate = (spin - spin.transpose(0, 2, 1))[:, (2, 0, 1), (1, 2, 0)] / 2
    return np.hstack([np.einsum("tij,ti->tj", axes, acceleration), rate])


def real_imu(source: ImuSource, virtual: Floats) -> RealImu:
    """The recording at the markers' times. What the source leaves open is fitted, and what it gives is checked."""
    time_s, values, warnings = _read(source)
    target = low_pass(virtual, _MATCH_CUTOFF_HZ)
    offset_s = _find_offset(source.path, values, target) if source.offset_s is None else source.offset_s
    aligned = resample(time_s, values, offset_s + np.arange(len(virtual)) / RATE_HZ, max_gap_s=0)
    smooth = low_pass(aligned, _MATCH_CUTOFF_HZ)
    both = is_known(smooth) & is_known(target)
    if both.sum() < RATE_HZ / 2:
        raise InputError(f"{source.path} lasts {time_s[-1]:.1f} s and misses the trial at the offset {offset_s:g} s.")
    products = target[both].T @ smooth[both]
    rotation = _best_rotation(products[:3, :3], products[3:, 3:])
    energies = (smooth[both, 3:] ** 2).sum(), (target[both, 3:] ** 2).sum()
    correlation = float((rotation * products[3:, 3:]).sum() / max(np.sqrt(energies[0] * energies[1]), 1e-12))
    if not 1 / 3 < (gain := np.sqrt(energies[0] / max(energies[1], 1e-12))) < 3:
        raise InputError(f"{source.path} turns {gain:.2g} times as fast as the pelvis. Check imu_units and the offset.")
    if correlation < _MIN_CORRELATION:
        raise InputError(
            f"{source.path} does not move with the pelvis at the offset {offset_s:g} s (r = {correlation:.2f}). "
            "Check the file and imu_offset_s."
        )
    if source.axes.up is not None:
        given = Mounting.from_directions(source.axes.up, source.axes.forward, Basis.GIVEN, Basis.GIVEN).rotation
        error_deg = np.degrees(np.arccos(np.clip(((given * rotation).sum() - 1) / 2, -1, 1)))
        if error_deg > _MAX_AXES_ERROR_DEG:
            raise InputError(
                f"imu_up and imu_forward are {error_deg:.0f} degrees from how {source.path} moves. "
                "Correct them, or leave both empty."
            )
        rotation = given
    return RealImu((aligned.reshape(-1, 2, 3) @ rotation.T).reshape(-1, 6), offset_s, correlation, warnings)


def _read(source: ImuSource) -> tuple[Floats, Floats, list[str]]:
    """Times and values at RATE_HZ from the first sample on, and the reader's warnings."""
    recording = open_recording(source.path, units=source.units, rate_hz=source.rate_hz)
    names = recording.placements
    placement = source.placement or (names[0] if len(names) == 1 else DEFAULT_PLACEMENT)
    blocks = [block[placement] for block in recording.blocks() if placement in block]
    if sum(map(len, blocks)) < 10:
        raise InputError(f"{source.path} has too few samples of {placement}. imu_placement can be {', '.join(names)}.")
    stamps = np.concatenate([block.time_s for block in blocks if block.time_s is not None])
    values = np.concatenate([block.values for block in blocks])
    if np.diff(stamps).min() < -_MAX_GAP_S or not 0.5 < stamps[-1] - stamps[0] < _MAX_DURATION_S:
        raise InputError(f"The clock of {source.path} jumps, or its length is implausible. Cut out the trial's part.")
    stamps, first = np.unique(stamps - stamps[0], return_index=True)
    if not 0.7 < (gravity := float(known_median(length(values[:, :3])))) / GRAVITY_M_S2 < 1.4:
        raise InputError(f"{source.path} reads {gravity:.3g} m/s² for gravity. Give imu_units, such as g,deg/s.")
    factor = int(np.ceil(1 / np.median(np.diff(stamps)) / RATE_HZ - 0.05)) or 1
    fine_s = np.arange(int(stamps[-1] * RATE_HZ * factor + 1e-6) + 1) / (RATE_HZ * factor)
    fine = resample(stamps, values[first], fine_s, max_gap_s=_MAX_GAP_S)
    if factor > 1:
        fine = low_pass(fine, 0.4 * RATE_HZ, RATE_HZ * factor)
    return fine_s[::factor], fine[::factor], recording.warnings


def _best_rotation(acceleration_products: Floats, rate_products: Floats) -> Floats:
    """Kabsch's rotation. Without gravity, a sensor upside down and one step late would fit as well."""
    left, _, right = np.linalg.svd(_ACCELERATION_WEIGHT * acceleration_products + rate_products)
    left[..., 2] *= np.linalg.det(left @ right)[..., None]
    return np.asarray(left @ right)


def _find_offset(path: Path, values: Floats, target: Floats) -> float:
    """The offset at which the angular rates correlate best, each offset with its own best rotation."""
    smooth = low_pass(values, _MATCH_CUTOFF_HZ)
    has_real, has_target = is_known(smooth).astype(float), is_known(target).astype(float)
    real, wanted = np.nan_to_num(smooth), np.nan_to_num(target)
    by_lag = [
        np.array([[correlate(real[:, j], wanted[:, i]) for j in axes] for i in axes]).transpose(2, 0, 1)
        for axes in (range(3), range(3, 6))
    ]
    energy = correlate(length(real[:, 3:]) ** 2, has_target) * correlate(has_real, length(wanted[:, 3:]) ** 2)
    scores = (_best_rotation(*by_lag) * by_lag[1]).sum(axis=(1, 2)) / np.sqrt(np.maximum(energy, 1e-9))
    overlap = correlate(has_real, has_target) / max(min(has_real.sum(), has_target.sum()), 1)
    peaks = find_peaks(scores)[0]
    ranked = sorted(peaks[overlap[peaks] > 0.8], key=lambda peak: -scores[peak])
    if not ranked or scores[ranked[0]] < _MIN_CORRELATION:
        raise InputError(f"{path} does not move with the pelvis at any offset. Check that it is of this trial.")
    offsets_s = [(peak - len(target) + 1) / RATE_HZ for peak in ranked[:2]]
    if len(ranked) > 1 and 1 - scores[ranked[1]] < _MIN_LEAD * (1 - scores[ranked[0]]) + 1e-3:
        raise InputError(
            f"{path} fits about as well at {offsets_s[0]:.2f} s as at {offsets_s[1]:.2f} s, because strides are "
            "alike. Give imu_offset_s."
        )
    before, best, after = scores[ranked[0] - 1 : ranked[0] + 2]
    return float(offsets_s[0] + 0.5 * (before - after) / min(before - 2 * best + after, -1e-12) / RATE_HZ)
