"""Opening a GeoPackage with SQLite, and SQLite's errors with their real cause."""

from __future__ import annotations

import errno
import os
import re
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ....errors import KoreanDatumError, damaged
from ....language import tr
from ....progress import Progress
from ...encodings import decode
from ..layer import copy_file
from .functions import define_functions

_STEPS_BETWEEN_CHECKS = 100_000  # of SQLite's virtual machine: some milliseconds


@contextmanager
def sqlite_errors() -> Iterator[None]:
    """A full disk becomes the OSError that any other writer raises."""
    try:
        yield
    except sqlite3.Error as error:
        raise _explained(str(error)) from None


def _explained(cause: str) -> Exception:
    if cause.startswith("database or disk is full"):
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if re.match("disk I/O|database( table)? is locked|unable to open|attempt to write", cause):
        return KoreanDatumError(
            tr(
                "SQLite reports '{cause}'. Check that the disk has room and that no program is writing the file.",
                cause=cause,
            )
        )
    if re.search("malformed|not a database|no such table: (main.)?gpkg_", cause):
        return damaged(cause)
    return KoreanDatumError(
        tr(
            "The GeoPackage needs something that cannot be done here (SQLite reports '{cause}'). Export the layer "
            "from QGIS to a new file, and convert that.",
            cause=cause,
        )
    )


def connect(path: Path) -> sqlite3.Connection:
    """For writing. Transactions are the caller's to begin and commit."""
    return _prepared(sqlite3.connect(path, isolation_level=None))


def without_journal(database: sqlite3.Connection) -> None:
    """For a staged file: it is thrown away on any failure, so a journal would protect nothing."""
    database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF")


def connect_to_read(path: Path) -> sqlite3.Connection:
    # Without a write-ahead log, "immutable" keeps SQLite from leaving one beside the input.
    logs = _logs(path)
    if not any(log.stat().st_size for log in logs):
        _check_length(path)
    address = path.resolve().as_uri().replace("file://", "file:////", str(path.resolve()).startswith("\\\\"))
    return _prepared(sqlite3.connect(f"{address}?{'mode=ro' if logs else 'immutable=1'}", uri=True))


def copy_database(database: sqlite3.Connection, path: Path, output: Path, progress: Progress) -> None:
    """`database` is `path`, opened. While another program has it open, only SQLite knows its state."""
    if not _logs(path):
        copy_file(path, output, progress)
        return
    with closing(sqlite3.connect(output)) as copy:
        without_journal(copy)
        database.backup(copy, pages=4096, progress=lambda _, left, total: progress.reach(1 - left / total))


def _logs(path: Path) -> list[Path]:
    return [log for ending in ("-wal", "-journal") if (log := path.with_name(path.name + ending)).exists()]


def _prepared(database: sqlite3.Connection) -> sqlite3.Connection:
    database.text_factory = _text
    define_functions(database)
    return database


def _text(data: bytes) -> str:
    """GDAL stores an unmarked shapefile's CP949 as it is, where SQLite expects UTF-8."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return decode(data)


def _check_length(path: Path) -> None:
    """SQLite reads a cut last page as zeros, without complaint. The header is in its "Database File Format", 1.3."""
    with path.open("rb") as stream:
        header = stream.read(100).ljust(100, b"\0")
    page_size, changes, pages, valid_for = struct.unpack(">16xH6xII60xI4x", header)
    page_size, size = page_size if page_size > 1 else 65_536, path.stat().st_size
    if size < page_size * pages if changes == valid_for and pages else size % page_size:
        raise damaged(tr("{name} is shorter than its header says", name=path.name))


@contextmanager
def cancellable(database: sqlite3.Connection, progress: Progress) -> Iterator[None]:
    """For a single statement that takes long."""
    database.set_progress_handler(progress.cancelled, _STEPS_BETWEEN_CHECKS)
    try:
        yield
    except sqlite3.OperationalError:
        progress.check()
        raise
    finally:
        database.set_progress_handler(None, 0)


def has_table(database: sqlite3.Connection, name: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE lower(name) = lower(?)", [name]).fetchall())
