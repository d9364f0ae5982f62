"""GeoPackage (OGC 12-128), through SQLite alone: a copy of the file, with its geometries patched."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KoreanDatumError, NoCoordinatesError, concerning, damaged
from ...geodesy.rings import Rings
from ...geodesy.systems import System
from ...geodesy.wkt_writer import to_wkt
from ...language import listing, tr
from ...progress import Progress
from .geopackage_blobs import move_blobs, read_blobs
from .layer import Dataset, Layer, Rewrite
from .rtree import refit_rtree
from .runs import enclosing
from .sql import execute

_ROWS_AT_ONCE = 4000
_FIRST_CUSTOM_ID = 100_000
_OUTWARD = np.array([-np.inf, -np.inf, np.inf, np.inf], dtype=np.float32)


@contextmanager
def _sqlite_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if any(word in str(error) for word in ("full", "I/O", "locked", "unable to open")):
            raise KoreanDatumError(
                tr(
                    "SQLite reports '{cause}'. Check that the disk has room and that no program is writing the file.",
                    cause=error,
                )
            ) from None
        raise damaged(str(error)) from None


class GeoPackageLayer(Layer):
    def __init__(self, database: sqlite3.Connection, name: str, column: str, srs_id: int, is_view: bool) -> None:
        self._database, self.name, self.column, self.is_view = database, name, column, is_view
        self.count = execute(database, "SELECT count(*) FROM {}", [name]).fetchone()[0]
        query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
        authority, code, definition = database.execute(query, [srs_id]).fetchone() or ("", 0, "")
        if srs_id > 0 and "[" in str(definition) and "undefined" not in str(definition).lower()[:40]:
            self.crs_text = definition
        elif str(authority).upper() == "EPSG":
            self.crs_text = f"EPSG:{code}"

    def shapes(self, most: int | None = None) -> Rings:
        names = [self.column, self.name]
        with _sqlite_errors():
            if most is None or self.count <= most or self.is_view:
                rows = execute(self._database, "SELECT {} FROM {} LIMIT ?", names, [most or -1]).fetchall()
            else:
                low, high = execute(self._database, "SELECT min(rowid), max(rowid) FROM {}", [self.name]).fetchone()
                starts = np.linspace(low, high, most).astype(int).tolist()
                query = "SELECT {} FROM {} WHERE rowid >= ? LIMIT 1"
                rows = [execute(self._database, query, names, [start]).fetchone() or (None,) for start in starts]
        return read_blobs([row[0] for row in rows], range(1, len(rows) + 1)).rings()

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        with _sqlite_errors():
            rows = execute(self._database, "SELECT * FROM {}", [self.name])
            kept = [index for index, column in enumerate(rows.description) if column[0].lower() != self.column.lower()]
            return [rows.description[index][0] for index in kept], iter(
                [[row[index] for index in kept] for row in rows]
            )


class GeoPackage(Dataset):
    own_suffixes = (".gpkg",)
    layers: list[GeoPackageLayer]

    def __init__(self, path: Path) -> None:
        self.path = path
        # Without a write-ahead log, "immutable" keeps SQLite from leaving one beside the input.
        live = path.with_name(path.name + "-wal").exists() or path.with_name(path.name + "-journal").exists()
        address = path.resolve().as_uri().replace("file://", "file:////", str(path.resolve()).startswith("\\\\"))
        with _sqlite_errors():
            self._database = sqlite3.connect(f"{address}?{'mode=ro' if live else 'immutable=1'}", uri=True)
            try:
                self._read_contents()
            except BaseException:
                self.close()
                raise

    def can_rewrite(self, output: Path, rewrites: dict[str, Rewrite]) -> bool:
        return super().can_rewrite(output, rewrites) and len(rewrites) == len(self.layers)

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        with _sqlite_errors(), closing(sqlite3.connect(output, isolation_level=None)) as copy:
            # The stage is thrown away on any failure, so a journal would protect nothing.
            copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            self._database.backup(
                copy, pages=4096, progress=lambda _, left, total: progress.reach(0.1 * (1 - left / total))
            )
            copy.executescript("PRAGMA journal_mode = OFF; BEGIN")
            # Triggers would stamp attributes, and the index's own call functions that only GDAL defines.
            triggers = copy.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
            for name, _ in triggers:
                execute(copy, "DROP TRIGGER {}", [name])
            total, done = sum(layer.count for layer in self.layers) or 1, 0
            for layer in self.layers:
                part = progress.part(0.1 + 0.9 * done / total, 0.1 + 0.9 * (done := done + layer.count) / total)
                with concerning(layer.name):
                    _rewrite_layer(copy, layer, rewrites[layer.name], part)
            for _, definition in triggers:
                copy.execute(definition)
            copy.execute("COMMIT")
        if self._rasters:
            return [
                tr("These rasters are copied unconverted, in their own system: {names}.", names=listing(self._rasters))
            ]
        return []

    def close(self) -> None:
        self._database.close()

    def _read_contents(self) -> None:
        kinds = {name.lower(): kind for name, kind in self._database.execute("SELECT name, type FROM sqlite_master")}
        contents = self._database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
        self._rasters = [name for name, kind in contents if kind in ("tiles", "2d-gridded-coverage")]
        query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns ORDER BY rowid"
        rows = self._database.execute(query).fetchall() if "gpkg_geometry_columns" in kinds else []
        self.layers = [
            GeoPackageLayer(self._database, name, column, srs_id, kinds.get(name.lower()) == "view")
            for name, column, srs_id in rows
        ]
        if not self.layers:
            raise NoCoordinatesError(tr("It holds no vector layer. Choose another file."))


def _rewrite_layer(copy: sqlite3.Connection, layer: GeoPackageLayer, rewrite: Rewrite, progress: Progress) -> None:
    srs_id, names = _register(copy, rewrite.target), [layer.name, layer.column]
    count = 0 if layer.is_view else layer.count  # a view shows the table that is converted under it
    ids, boxes = np.empty(count, dtype=np.int64), np.empty((count, 4), dtype=np.float32)
    extents, after = [], -(2**63)
    for first in range(0, count, _ROWS_AT_ONCE):
        progress.reach(0.9 * first / count)
        query = "SELECT rowid, {1} FROM {0} WHERE rowid >= ? ORDER BY rowid LIMIT ?"
        numbers, blobs = zip(*execute(copy, query, names, [after, _ROWS_AT_ONCE]))
        moved, own = move_blobs(blobs, numbers, rewrite.move, srs_id)
        execute(copy, "UPDATE {} SET {} = ? WHERE rowid = ?", names, many=zip(moved, numbers))
        ids[first : first + len(own)] = numbers
        # The index holds single precision, so its boxes are rounded outward.
        boxes[first : first + len(own)] = np.nextafter(own.astype(np.float32), _OUTWARD)
        filled = own[~np.isnan(own[:, 0])]
        extents += [enclosing(filled)] if len(filled) else []
        after = numbers[-1] + 1
    extent = enclosing(np.array(extents)).tolist() if extents else [None] * 4
    copy.execute("UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ?", [srs_id, layer.name])
    copy.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ?, "
        "last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') WHERE lower(table_name) = lower(?)",
        [srs_id, *extent, layer.name],
    )
    refit_rtree(copy, f"rtree_{layer.name}_{layer.column}", ids, boxes, progress)


def _register(database: sqlite3.Connection, system: System) -> int:
    definition, name = to_wkt(system), system.name_en
    known = database.execute(
        "SELECT srs_id, upper(organization), organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
    )
    rows = known.fetchall()
    for srs_id, authority, code, text in rows:
        if text == definition or (authority, code) == ("EPSG", system.epsg):
            database.execute("UPDATE gpkg_spatial_ref_sys SET definition = ? WHERE srs_id = ?", [definition, srs_id])
            return int(srs_id)
    taken = {row[0] for row in rows}
    srs_id = system.epsg if system.epsg and system.epsg not in taken else max([_FIRST_CUSTOM_ID, *taken]) + 1
    values = [name, srs_id, "EPSG" if system.epsg else "NONE", system.epsg or srs_id, definition]
    columns = [column[1] for column in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")]
    # The WKT 2 extension adds a column that may not be null.
    extra, filler = ("definition_12_063", "undefined") if "definition_12_063" in columns else ("description", None)
    statement = (
        "INSERT INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition, {}) "
        "VALUES (?, ?, ?, ?, ?, ?)"
    )
    execute(database, statement, [extra], [*values, filler])
    return srs_id
