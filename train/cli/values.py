"""Types for the values of options. argparse puts a function's name into its message."""

import argparse
import math


def names(text: str) -> tuple[str, ...]:
    """A list with commas, or `none`."""
    return () if text == "none" else tuple(name.strip() for name in text.split(",") if name.strip())


def positive(text: str) -> float:
    """A number above 0."""
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return float(text)


def whole(text: str) -> int:
    """0, 1, 2 and so on."""
    if int(text) < 0:
        raise argparse.ArgumentTypeError(f"cannot be negative, as {text} is")
    return int(text)


def positive_int(text: str) -> int:
    """1, 2 and so on."""
    return int(positive(str(int(text))))


def share(text: str) -> float:
    """From 0 to below 1."""
    if not 0 <= float(text) < 1:
        raise argparse.ArgumentTypeError(f"must be from 0 to below 1, not {text}")
    return float(text)
