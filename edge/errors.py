"""Errors whose message is meant for the user, and which a command shows without a traceback."""

import difflib
from collections.abc import Iterable


class SurefootError(Exception):
    """The job failed although the input was acceptable."""

    exit_status = 1


class InputError(SurefootError):
    """Wrong use or bad input."""

    exit_status = 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them when none is near."""
    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."
