"""Tests wait for conditions, never for a fixed time."""

import time

PATIENCE_S = 60.0


def wait_until(condition, explain=lambda: "", timeout_s=PATIENCE_S):
    """The first true value of `condition()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"Waited {timeout_s:g} s in vain. {explain()}"
        time.sleep(0.02)
    return value
