"""GeoPackage to GeoPackage: a copy of the file, with its geometries patched."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....errors import concerning
from ....progress import Progress
from ...names import free_name
from ..layer import Rewrite
from ..runs import Extent
from ..sql import execute
from .blobs import include_arcs, patch_headers, read_blobs
from .contents import (
    GeometryColumn,
    columns_under,
    copied_unchanged,
    first_srs_id,
    unmoved_warnings,
    unregistered_geometry,
    user_tables,
)
from .database import cancellable, connect, copy_database, without_journal
from .layer import GeoPackageLayer
from .rtree import Entries, refit_rtree
from .systems import register
from .table import Table

_CALLS_GEOMETRY_FUNCTION = re.compile(r"\bST_\w+\W*\(", re.IGNORECASE)
_COPYING = 0.1  # of the progress


@dataclass(frozen=True)
class _Job:
    """One column of geometries to convert."""

    table: Table
    column: str
    rewrite: Rewrite


def rewrite_copy(
    path: Path,
    database: sqlite3.Connection,
    layers: Sequence[GeoPackageLayer],
    output: Path,
    rewrites: dict[str, Rewrite],
    progress: Progress,
) -> list[str]:
    """Returns warnings."""
    jobs, views, warnings = _plan(database, layers, rewrites)
    for name in set(user_tables(database)) - {layer.name for layer in layers}:
        progress.check()
        execute(
            database, "SELECT count(*) FROM {} NOT INDEXED", [name]
        ).fetchall()  # a damaged table must not be copied
    copy_database(database, path, output, progress.part(0, _COPYING))
    with closing(connect(output)) as copy:
        without_journal(copy)
        copy.execute("BEGIN")
        with _without_triggers_and_geometry_indexes(copy, progress):
            total, done = sum(job.table.count for job in jobs) or 1, 0
            for job in jobs:
                part = progress.part(_COPYING, 1).part(done / total, (done := done + job.table.count) / total)
                with concerning(job.table.name):
                    _convert_column(copy, job, part)
            for view in views:
                _relabel(copy, view.name, view.column, register(copy, rewrites[view.name].target), None)
        copy.execute("COMMIT")
    return warnings + copied_unchanged(database)


def _plan(
    database: sqlite3.Connection, layers: Sequence[GeoPackageLayer], rewrites: dict[str, Rewrite]
) -> tuple[list[_Job], list[GeoPackageLayer], list[str]]:
    """The columns to convert, the views that will then show the new system, and warnings for the rest."""
    jobs = {
        GeometryColumn(layer.name, layer.column).key: _Job(layer.table, layer.column, rewrites[layer.name])
        for layer in layers
        if not layer.table.is_view
    }
    unregistered, following, unmoved = unregistered_geometry(database, set(jobs)), [], []
    for view in (layer for layer in layers if layer.table.is_view):
        under, srs_id = columns_under(view.table, view.column), first_srs_id(view.table, view.column)
        # The view's rows are not the table's, so nothing can be said of a vertex's feature.
        rewrite = replace(rewrites[view.name], added=None, move_features=None)
        for place in [place for place, own_id in unregistered.items() if place.key in under and own_id == srs_id]:
            jobs[place.key] = _Job(Table(database, place.table), place.column, rewrite)
            del unregistered[place]
        if under & set(jobs):
            following.append(view)
        else:
            unmoved.append(view.name)
    unmoved += [f"{place.table}.{place.column}" for place in unregistered]
    return list(jobs.values()), following, unmoved_warnings(unmoved)


@contextmanager
def _without_triggers_and_geometry_indexes(copy: sqlite3.Connection, progress: Progress) -> Iterator[None]:
    """Triggers would stamp attributes. An index of computed values holds another program's last bits."""
    schema = copy.execute("SELECT type, name, tbl_name, sql FROM sqlite_master WHERE sql NOT NULL").fetchall()
    computing = {
        table.lower()
        for kind, _, table, sql in schema
        if kind in ("table", "index") and _CALLS_GEOMETRY_FUNCTION.search(sql)
    }
    lifted = [row for row in schema if row[0] == "trigger" or (row[0] == "index" and row[2].lower() in computing)]
    for kind, name, _, _ in lifted:
        execute(copy, "DROP TRIGGER {}" if kind == "trigger" else "DROP INDEX {}", [name])
    yield
    with cancellable(copy, progress):
        for *_, definition in lifted:
            copy.execute(definition)


def _convert_column(copy: sqlite3.Connection, job: _Job, progress: Progress) -> None:
    table, rewrite, srs_id = job.table, job.rewrite, register(copy, job.rewrite.target)
    update = _Update(copy, job)
    entries, extent, done = Entries(), Extent(), 0
    with closing(table.batches([job.column])) as batches:
        for keys, (blobs,) in batches:
            progress.reach(0.9 * done / table.count)
            geometries = read_blobs(blobs, keys)
            boxes, added = geometries.convert(rewrite, done)
            include_arcs(geometries, boxes)
            update.apply(keys, patch_headers(geometries, boxes, srs_id), added)
            entries.add(np.array(keys), boxes)
            extent.add(boxes)
            done += len(keys)
    _relabel(copy, table.name, job.column, srs_id, extent.sides)
    refit_rtree(copy, f"rtree_{table.name}_{job.column}", entries, progress)


class _Update:
    """One statement for a batch of rows, which asks for each new value by its key: twice as fast as one a row."""

    def __init__(self, copy: sqlite3.Connection, job: _Job) -> None:
        self._copy, self._names = copy, [job.table.name, job.table.required_key(), job.column]
        self._blobs: dict[int, bytearray | None] = {}
        self._added: dict[int, float] = {}
        copy.create_function("new_geometry", 1, self._blobs.get)
        self._statement = "UPDATE {0} SET {2} = new_geometry({1}) WHERE {1} BETWEEN ? AND ?"
        if job.rewrite.added:
            self._names.append(free_name(job.rewrite.added.name, {each.name.lower() for each in job.table.columns}))
            execute(copy, "ALTER TABLE {0} ADD COLUMN {3} REAL", self._names)
            copy.create_function("added_value", 1, self._added.get)
            self._statement = self._statement.replace(" WHERE", ", {3} = added_value({1}) WHERE")

    def apply(self, keys: Sequence[int], blobs: Sequence[bytearray | None], added: np.ndarray) -> None:
        """`keys` rise, and leave out no row."""
        self._blobs.update(zip(keys, blobs))
        if not np.isnan(added).all():
            self._added.update(zip(keys, added.tolist()))
        execute(self._copy, self._statement, self._names, [keys[0], keys[-1]])
        self._blobs.clear()
        self._added.clear()


def _relabel(copy: sqlite3.Connection, table: str, column: str, srs_id: int, extent: list[float] | None) -> None:
    is_layer = copy.execute(
        "UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ? AND column_name = ?", [srs_id, table, column]
    ).rowcount
    if is_layer:
        copy.execute(
            "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ?, "
            "last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') WHERE lower(table_name) = lower(?)",
            [srs_id, *(extent or (None,) * 4), table],
        )
