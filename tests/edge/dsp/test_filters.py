import numpy as np
import pytest
from scipy import signal

from edge.dsp.filters import LowPass


@pytest.mark.parametrize("seed", range(10))
def test_any_blocks_give_what_scipy_gives_at_once(seed):
    random = np.random.default_rng(seed)
    order, cutoff_hz, values = int(random.integers(1, 7)), random.uniform(0.1, 9), random.normal(size=(300, 3))
    low_pass = LowPass(order=order, cutoff_hz=cutoff_hz, rate_hz=20, initial=values[0])
    ours = np.concatenate([low_pass.push(block) for block in np.split(values, np.sort(random.integers(0, 300, 12)))])
    sections = signal.butter(order, cutoff_hz, fs=20, output="sos")
    expected, _ = signal.sosfilt(sections, values, axis=0, zi=signal.sosfilt_zi(sections)[:, :, None] * values[0])
    np.testing.assert_allclose(ours, expected, atol=1e-9)
