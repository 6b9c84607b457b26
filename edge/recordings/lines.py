"""The lines of a text file in any common encoding, and their cells."""

import codecs
import csv
import re
import stat
from collections.abc import Generator
from pathlib import Path

from edge.errors import InputError

MAX_LINE_CHARACTERS = 1_000_000
SEPARATORS = (";", "\t", ",", "|", " ")

_MAX_CELL_LINES = 5
_SNIFFED_BYTES = 65536
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_lines(path: Path) -> Generator[tuple[int, str]]:
    """Each row's line with its number and its ending, which only a last line can lack.

    A quoted cell may span a few lines. A quote that does not close soon is a stray one, and costs only its own row.
    """
    held: list[tuple[int, str]] = []
    for number, line in _read_raw_lines(path):
        odd = line.count('"') % 2
        if held and odd:
            yield held[0][0], "".join(text.replace("\n", " ") for _, text in held) + line
            held = []
        elif held or odd:
            held.append((number, line))
            if len(held) >= _MAX_CELL_LINES:
                yield from held
                held = []
        else:
            yield number, line
    yield from held


def _read_raw_lines(path: Path) -> Generator[tuple[int, str]]:
    try:
        with path.open(encoding=_find_encoding(path), errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS + 1), ""), start=1):
                if len(line) > MAX_LINE_CHARACTERS and line.strip("\0\n"):  # A power cut can leave a run of zeros.
                    raise InputError(
                        f"{path}: line {number} is longer than {MAX_LINE_CHARACTERS:,} characters. "
                        "A recording has one sample a line."
                    )
                yield number, line
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _find_encoding(path: Path) -> str:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise InputError(f"{path} is a folder. Name a CSV file in it.")
    if not stat.S_ISREG(mode):
        raise InputError(f"{path} is a device or a pipe, not a file. Save the data first, as `surefoot record` does.")
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    if start.startswith(_PACKED):
        raise InputError(f"{path} is a binary archive or workbook, not text. Unpack it, or save it as CSV.")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None) or _guess_encoding(start)
    text = start.decode(encoding, errors="replace").rstrip("\0")
    if len(_CONTROL.findall(re.sub("\0{16,}", "", text))) > max(len(text) // 50, 1):
        raise InputError(f"{path} is a binary file, not text. Export the recording as CSV.")
    return encoding


def _guess_encoding(start: bytes) -> str:
    even, odd = start[:400:2], start[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    # Only signs such as ° and ² depend on this guess, and an unknown unit is refused.
    text = start.decode(errors="replace")
    return "cp1252" if text.count("\ufffd") * 2 > sum(not character.isascii() for character in text) else "utf-8"


def split_cells(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if '"' in line:
        try:
            return next(csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    return line.split() if separator == " " else line.rstrip("\n").split(separator)
