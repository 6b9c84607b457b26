"""Assessments, their recordings and the ids of past commands, in one SQLite file of the state folder."""

import contextlib
import io
import itertools
import sqlite3
import unicodedata
import zipfile
from collections.abc import Iterator
from pathlib import Path

import msgspec
import numpy as np

from edge.analysis.berg.recording import ItemRecording
from edge.arrays import Floats
from edge.dsp.axes import Basis, Mounting
from edge.errors import SurefootError
from edge.events import BergAssessment
from edge.samples import Samples

FILE_NAME = "berg.sqlite"
FORMAT_VERSION = 1
REMEMBERED_COMMANDS = 10_000
_BUSY_S = 0.5  # The hub's loop waits meanwhile.
_TABLES = f"""
BEGIN;
CREATE TABLE assessments (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, wearer TEXT NOT NULL, person TEXT NOT NULL,
    state TEXT NOT NULL, event TEXT NOT NULL);
CREATE INDEX by_wearer ON assessments (wearer);
CREATE TABLE recordings (
    assessment TEXT NOT NULL, item INTEGER NOT NULL, npz BLOB NOT NULL, PRIMARY KEY (assessment, item));
CREATE TABLE commands (
    number INTEGER PRIMARY KEY, wearer TEXT NOT NULL, id TEXT NOT NULL, outcome TEXT NOT NULL, UNIQUE (wearer, id));
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class StoreError(SurefootError):
    """The store cannot be read or written now."""


class DamagedStoreError(StoreError):
    """Trying again will not help."""


def person_key(person: str) -> str:
    """The same for names that differ only in case or encoding."""
    return unicodedata.normalize("NFKC", person).casefold()


class Records:
    """The store during one transaction."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._run = database.execute

    def newest(self, wearer: str) -> BergAssessment | None:
        """The last one begun on a wearer's sensors. Order never rests on the wall clock."""
        return next(self._assessments("WHERE wearer = ? ORDER BY number DESC LIMIT 1", wearer), None)

    def baseline(self, person: str) -> BergAssessment | None:
        """A person's newest finished one, on whichever wearer's sensors. One with no missing item comes first."""
        condition = "WHERE person = ? AND state = 'finished' ORDER BY number DESC"
        finished = self._assessments(condition, person_key(person))
        return min(finished, key=lambda state: bool(state.total.missing), default=None)

    def assessments(self) -> list[BergAssessment]:
        """All of them, oldest first."""
        return list(self._assessments("ORDER BY number"))

    def save(self, state: BergAssessment) -> None:
        """Also forget the recordings of skipped items and, once it is closed, of all that are not confirmed."""
        self._run(
            "INSERT INTO assessments (id, wearer, person, state, event) VALUES (?, ?, ?, ?, ?) "
            "ON CONFLICT (id) DO UPDATE SET state = excluded.state, event = excluded.event",
            (
                state.assessment,
                state.wearer,
                person_key(state.person),
                state.state,
                msgspec.json.encode(state).decode(),
            ),
        )
        for result in state.items:
            if result.state == "skipped" or (state.state != "open" and not result.validated):
                self._run("DELETE FROM recordings WHERE assessment = ? AND item = ?", (state.assessment, result.item))

    def save_recording(self, assessment: str, item: int, recording: ItemRecording) -> None:
        """Replace an item's recording."""
        self._run("INSERT OR REPLACE INTO recordings VALUES (?, ?, ?)", (assessment, item, _pack(recording)))

    def recording(self, assessment: str, item: int) -> ItemRecording:
        """Without samples if the item was not recorded."""
        row = self._run("SELECT npz FROM recordings WHERE assessment = ? AND item = ?", (assessment, item)).fetchone()
        return ItemRecording({}) if row is None else _unpack(row[0])

    def outcome(self, wearer: str, command_id: str) -> str | None:
        """`ok` or the error of an earlier command with this id."""
        row = self._run("SELECT outcome FROM commands WHERE wearer = ? AND id = ?", (wearer, command_id)).fetchone()
        return None if row is None else str(row[0])

    def remember(self, wearer: str, command_id: str, outcome: str) -> None:
        """Note a command, and forget the oldest."""
        added = self._run("INSERT INTO commands (wearer, id, outcome) VALUES (?, ?, ?)", (wearer, command_id, outcome))
        self._run("DELETE FROM commands WHERE number <= ?", ((added.lastrowid or 0) - REMEMBERED_COMMANDS,))

    def check(self) -> None:
        """Look for damage in all but the recordings, which would take too long."""
        for table in ("assessments", "commands"):
            if self._run(f"PRAGMA quick_check({table})").fetchone()[0] != "ok":
                raise _Unreadable(f"its table of {table} is broken")
        self.assessments()

    def _assessments(self, clauses: str, *values: str) -> Iterator[BergAssessment]:
        for (event,) in self._run(f"SELECT CAST(event AS BLOB) FROM assessments {clauses}", values).fetchall():
            yield msgspec.json.decode(event or b"", type=BergAssessment)


class BergStore:
    """The file is opened for each transaction, so a disk that works again is simply used again."""

    def __init__(self, state_dir: Path | None) -> None:
        self._path = None if state_dir is None else state_dir.absolute() / FILE_NAME

    @contextlib.contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[Records]:
        """All that is done inside is on the disk afterwards, or none of it is. Raises StoreError."""
        if self._path is None:
            raise StoreError("Assessments need a state folder. Give the hub one with --state-dir.")
        try:
            if writing and not self._path.exists():
                self._path.touch(mode=0o600)
            address = f"{self._path.as_uri()}?mode=rw"
            with contextlib.closing(sqlite3.connect(address, _BUSY_S, isolation_level=None, uri=True)) as database:
                database.execute("PRAGMA synchronous = EXTRA")  # With less, a power cut can undo the last commit.
                self._prepare(database)
                database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                yield Records(database)
                database.execute("COMMIT")
        except (sqlite3.OperationalError, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise StoreError(f"{self._path} cannot be used: {cause}. Check its rights and the free space.") from None
        except (sqlite3.DatabaseError, msgspec.DecodeError, UnicodeDecodeError, _Unreadable) as error:
            raise DamagedStoreError(f"{self._path} is damaged: {error}. Restore it, or move it away.") from None

    def set_aside(self) -> Path:
        """Rename a damaged file, with its journal, so that a new one can be begun."""
        assert self._path is not None
        names = (self._path.with_name(f"berg-damaged-{number}.sqlite") for number in itertools.count(1))
        kept = next(name for name in names if not name.exists())
        self._path.rename(kept)
        with contextlib.suppress(FileNotFoundError):
            Path(f"{self._path}-journal").rename(f"{kept}-journal")
        return kept

    def _prepare(self, database: sqlite3.Connection) -> None:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version == 0:
            database.executescript(_TABLES)
        elif version != FORMAT_VERSION:
            raise StoreError(f"{self._path} has format {version}; this Surefoot reads {FORMAT_VERSION}. Upgrade it.")


class _Unreadable(Exception):
    """Damage that SQLite does not raise by itself."""


def _pack(recording: ItemRecording) -> bytes:
    arrays: dict[str, Floats] = {}
    for placement, samples in recording.samples.items():
        arrays |= {
            f"{placement}.time_s": np.asarray(samples.time_s),
            f"{placement}.values": samples.values.astype("f4"),
        }
    for placement, mounting in recording.mountings.items():
        arrays[f"{placement}.up"] = mounting.up
        if mounting.forward_basis is Basis.GIVEN:
            arrays[f"{placement}.forward"] = mounting.forward
    np.savez(file := io.BytesIO(), **arrays)  # type: ignore[arg-type]  # no name can be `allow_pickle`
    return file.getvalue()


def _unpack(npz: bytes) -> ItemRecording:
    try:
        with np.load(io.BytesIO(npz)) as arrays:
            names = [key.removesuffix(".values") for key in arrays if key.endswith(".values")]
            samples = {
                name: Samples(arrays[f"{name}.values"].astype(float), arrays[f"{name}.time_s"]) for name in names
            }
            mountings = {
                name: Mounting.from_directions(up, arrays.get(f"{name}.forward"), Basis.GIVEN, Basis.GIVEN)
                for name in names
                if (up := arrays.get(f"{name}.up")) is not None
            }
    except (ValueError, KeyError, EOFError, OSError, zipfile.BadZipFile) as error:
        raise _Unreadable(f"a recording cannot be read ({error})") from None
    return ItemRecording(samples, mountings)
