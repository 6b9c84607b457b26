"""Writes recording files."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from edge.errors import InputError, SurefootError
from edge.placements import DEFAULT_PLACEMENT
from edge.samples import CHANNELS, Samples

# Also keeps a header cell from being a spreadsheet formula.
_PLACEMENT = re.compile(r"[^\W_][\w-]*")


class RecordingWriter:
    """Makes a new CSV file, never replacing one. Times keep microseconds, and readings six decimals."""

    def __init__(self, path: str | os.PathLike[str], placements: Sequence[str] = (DEFAULT_PLACEMENT,)) -> None:
        self.path = Path(path)
        self._placements = tuple(placements)
        for placement in placements:
            if not _PLACEMENT.fullmatch(placement):
                raise InputError(f"The placement {placement!r} cannot name a column. Use letters, digits and _.")
        try:
            self._file = self.path.open("xb", buffering=0)
        except FileExistsError:
            raise InputError(f"{self.path} exists already. Choose another name, or move it away.") from None
        except OSError as error:
            raise InputError(f"{self.path} cannot be created: {error.strerror}. Choose another folder.") from None
        prefixes = [""] if self._placements == (DEFAULT_PLACEMENT,) else [f"{name}." for name in placements]
        self._append(",".join(["time_s", *(prefix + channel for prefix in prefixes for channel in CHANNELS)]) + "\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, block: Mapping[str, Samples]) -> None:
        """Append timed samples by placement, in order of time. Sensors share a row where their times are equal."""
        rows: dict[tuple[int, float], dict[str, str]] = {}
        for placement, samples in block.items():
            if samples.time_s is None:
                raise ValueError("a recording needs times")
            run, previous_s = 0, -float("inf")
            for time_s, values in zip(samples.time_s.round(6).tolist(), samples.values.round(6).tolist(), strict=True):
                run += time_s <= previous_s  # Sorting must not shuffle the samples around a clock's reset.
                rows.setdefault((run, time_s), {})[placement] = ",".join(map(str, values))
                previous_s = time_s
        absent = "," * (len(CHANNELS) - 1)
        self._append(
            "".join(
                f"{time_s},{','.join(cells.get(placement, absent) for placement in self._placements)}\n"
                for (_, time_s), cells in sorted(rows.items())
            )
        )

    def close(self) -> None:
        """Close the file. Every `write` has reached it already."""
        self._file.close()

    def _append(self, text: str) -> None:
        data = memoryview(text.encode())
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise SurefootError(
                f"Writing to {self.path} failed: {error.strerror}. The earlier rows are kept."
            ) from None
