"""Saying each problem once."""

import logging
import re
from collections.abc import Mapping

log = logging.getLogger(__name__)


class ProblemLog:
    """Logs a problem when it appears, when it becomes another, and when it ends."""

    def __init__(self) -> None:
        self._open: dict[str, str] = {}

    def update(self, problems: Mapping[str, str]) -> bool:
        """Take all present problems, by subject. True if something changed."""
        gists = {subject: _gist(text) for subject, text in problems.items()}
        for subject in sorted(self._open.keys() - gists.keys()):
            log.info("%s: working again.", subject)
        for subject, gist in gists.items():
            if self._open.get(subject) != gist:
                log.warning("%s: %s", subject, problems[subject])
        changed, self._open = gists != self._open, gists
        return changed


def _gist(text: str) -> str:
    """A problem stays the same one while only its figures move."""
    return re.sub(r"\d[\d.,]*", "#", text)
