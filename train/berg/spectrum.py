"""The paper's choice of a sampling rate: twice the frequency below which most of the amplitude spectrum lies."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from edge.analysis.berg.ensemble.inputs import RATES_HZ
from edge.arrays import Floats


def cumulative_share(recordings: Sequence[Floats], rate_hz: float) -> Floats:
    """The share of the summed amplitudes up to 0, 1, 2 ... Hz, as a mean over recordings of the same channels.

    Channels are divided by their range, so that units do not count, and the constant term is left out.
    """
    ranges = np.maximum(np.ptp(np.concatenate(recordings), axis=0), 1e-9)
    shares = []
    for rows in recordings:
        amplitudes = np.abs(np.fft.rfft(rows / ranges, axis=0)).sum(axis=1)
        summed = np.cumsum(amplitudes) - amplitudes[0]
        whole_hz = np.arange(int(rate_hz / 2) + 1)
        shares.append(np.interp(whole_hz, np.fft.rfftfreq(len(rows), 1 / rate_hz), summed / max(summed[-1], 1e-12)))
    return np.asarray(np.mean(shares, axis=0))


def choose_rate(shares: Floats, wanted: float) -> int:
    """The lowest rate that a model may have and that keeps the `wanted` share."""
    frequency_hz = min(int(np.searchsorted(shares, wanted)), len(shares) - 1)
    return min(max(2 * frequency_hz, RATES_HZ[0]), RATES_HZ[-1])


def plot_shares(path: Path, by_item: Mapping[int, Floats], mean: Floats, rate_hz: int, title: str) -> None:
    """A thin line per item, their mean, and the choice."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(100 * np.array(list(by_item.values())).T, color="0.75", linewidth=0.8)[0].set_label("An item")
    axes.plot(100 * mean, color="C0", linewidth=2.5, label="Mean of the items")
    axes.axvline(rate_hz / 2, color="C1", linestyle="--", label=f"Half of the chosen {rate_hz} Hz")
    axes.set(
        xlabel="Frequency (Hz)", ylabel="Amplitude up to this frequency (%)", xlim=(0, len(mean) - 1), ylim=(0, 101)
    )
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)
