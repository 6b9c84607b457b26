"""How long the ensemble takes after the longest Berg item stops: two minutes of eight sensors at 100 Hz.

Run: python -m benchmarks.ensemble_speed
"""

import statistics
import time
import timeit

from edge.analysis.berg.ensemble.scorer import score_by_ensemble, warm_up
from edge.analysis.berg.recording import ItemRecording
from edge.analysis.registry import load_models
from edge.simulate.body.perform import perform

_RATE_HZ = 100


def main() -> None:
    """Print the median processor time, and its ratio to the item's length."""
    models, recording = load_models(), ItemRecording(perform(2, 4, person=0, rate_hz=_RATE_HZ).samples)
    warm_up(models)
    times_s = timeit.repeat(
        lambda: score_by_ensemble(2, recording, models), timer=time.process_time, number=1, repeat=9
    )
    took_s, length_s = statistics.median(times_s), len(recording.samples["head"]) / _RATE_HZ
    print(f"{length_s:.0f} s of {len(recording.samples)} sensors in {took_s:.3f} s: 1/{length_s / took_s:.0f} of it")


if __name__ == "__main__":
    main()
