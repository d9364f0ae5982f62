"""What an existing GeoPackage holds, and whether one layer of it may be replaced."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ..errors import KoreanDatumError
from ..language import tr
from .vectors.sql import execute

_WAIT = 10.0  # seconds for another program to finish with the file
INNER_TABLES = ("gpkg_", "rtree_", "sqlite_")
_RESERVED = (*INNER_TABLES, "layer_styles", "qgis_projects")


class Held(NamedTuple):
    name: str
    kind: str  # gpkg_contents' data_type, or SQLite's type where it is not registered or is a view
    rows: int

    @property
    def text(self) -> str:
        return tr("'{name}' ({count:,} rows)", name=self.name, count=self.rows)


@contextmanager
def connected(path: Path) -> Iterator[sqlite3.Connection]:
    """Not read-only even to read: only then does SQLite undo a killed write, and remove its log on closing."""
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT, isolation_level=None)) as database:
            # GDAL copies a .prj's CP949 name in as it is.
            database.text_factory = lambda text: text.decode("utf-8", "replace")
            yield database
    except sqlite3.Error as error:
        raise KoreanDatumError(_explained(str(error))) from None


def package_contents(path: Path, only: str | None = None) -> list[Held]:
    if not path.is_file() or not path.stat().st_size:
        return []
    with connected(path) as database:
        kinds = dict(database.execute("SELECT lower(table_name), data_type FROM gpkg_contents"))
        tables = database.execute("SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view')").fetchall()
        return [
            Held(name, "view" if kind == "view" else kinds.get(name.lower(), kind), _count(database, name))
            for name, kind in tables
            if not name.lower().startswith(INNER_TABLES) and (only is None or name.lower() == only.lower())
        ]


def check_replaceable(path: Path, layer: str) -> Held | None:
    """The layer of that name, if there is one. Refuses a name that no layer may take."""
    if not layer.strip() or layer.lower().startswith(_RESERVED) or re.search(r"[|\x00-\x1f]", layer):
        raise KoreanDatumError(tr("A layer cannot be called '{name}'. Choose another name.", name=layer))
    held = next(iter(package_contents(path, layer)), None)
    if held is None:
        return None
    if held.kind not in ("features", "attributes", "table"):
        raise KoreanDatumError(tr("'{name}' is a raster or a view there. Choose another name.", name=held.name))
    with connected(path) as database:
        views = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'view'").fetchall()
    for view, definition in views:
        # It would show the new coordinates under its old system.
        if re.search(rf"(?<!\w){re.escape(held.name)}(?!\w)", definition, re.IGNORECASE):
            raise KoreanDatumError(
                tr("The view '{view}' is built on '{name}'. Choose another name.", view=view, name=held.name)
            )
    return held


def _count(database: sqlite3.Connection, table: str) -> int:
    try:
        return int(execute(database, "SELECT count(*) FROM {}", [table]).fetchone()[0])
    except sqlite3.OperationalError:  # a view that calls functions which only GDAL defines
        return 0


def _explained(cause: str) -> str:
    if "locked" in cause:
        return tr("Another program is using it. Save the edits or close it there, and try again.")
    if any(word in cause for word in ("full", "I/O", "readonly", "unable to open")):
        return tr("It cannot be written ({cause}). Check that the disk has room and may be written to.", cause=cause)
    return tr("It is not a sound GeoPackage ({cause}). Choose another output.", cause=cause)
