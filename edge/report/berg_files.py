"""Writes a finished assessment's report and Observation."""

import itertools
import json
import re
from pathlib import Path

from edge.errors import InputError
from edge.events import BergAssessment
from edge.report.berg_fhir import observation
from edge.report.berg_page import render


def prepare_folder(folder: Path) -> None:
    """Make the folder for reports, if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Reports cannot go into {folder}: {error.strerror}. Give another folder with -o.") from None


def write_reports(state: BergAssessment, folder: Path) -> list[Path]:
    """The names hold the date and the assessment's id, and never the person's name."""
    prepare_folder(folder)
    stem = f"berg-{state.began.astimezone():%Y-%m-%d}-{re.sub(r'[^0-9a-z]', '', state.assessment)[:8]}"
    fhir = json.dumps(observation(state), indent=2, ensure_ascii=False) + "\n"
    return [_write(folder, stem, ".html", render(state)), _write(folder, stem, ".fhir.json", fhir)]


def _write(folder: Path, stem: str, suffix: str, text: str) -> Path:
    """A file that differs is left alone, and the next free name is taken."""
    content = text.encode()
    paths = (folder / f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in itertools.count(1))
    path = next(path for path in paths if not path.exists() or path.read_bytes() == content)
    if not path.exists():
        path.write_bytes(content)
    return path
