"""Writes the report, over an earlier report but over nothing else."""

from collections.abc import Sequence
from pathlib import Path

from edge.errors import InputError
from edge.report.digest import Digest
from edge.report.page import SIGNATURE, render


def check_report_path(path: Path) -> None:
    """Refuse before the analysis what would fail, or destroy something, after it."""
    if not path.parent.is_dir():
        raise InputError(f"The report cannot be written: there is no folder {path.parent}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give --report the name of a file.")
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if file.read(len(SIGNATURE)) != SIGNATURE.encode():
                raise InputError(f"{path} exists and is not a Surefoot report. Give --report another name.")


def write_report(path: Path, digests: Sequence[Digest]) -> None:
    """A file name that is not valid text is shown with marks in its place."""
    path.write_bytes(render(digests).encode(errors="replace"))
