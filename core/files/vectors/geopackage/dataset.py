"""A GeoPackage as an input."""

from __future__ import annotations

import sqlite3
from pathlib import Path

from ....errors import NoCoordinatesError
from ....language import listing, tr
from ....progress import Progress
from ..layer import Dataset, Rewrite
from ..sql import execute
from ..unreadable import raster_error
from .contents import not_carried, raster_names
from .database import connect_to_read, has_table, sqlite_errors
from .layer import GeoPackageLayer, declared_type
from .rewriting import rewrite_copy
from .systems import SystemRow, system_rows
from .table import Table


class GeoPackage(Dataset):
    own_suffixes = (".gpkg",)
    layers: list[GeoPackageLayer]

    def __init__(self, path: Path) -> None:
        self.path, self.layers = path, []
        self._unreadable: list[str] = []  # registered layers that are missing, or views that need unknown functions
        with sqlite_errors():
            self._database = connect_to_read(path)
            try:
                self._read_layers()
            except BaseException:
                self.close()
                raise

    def can_rewrite(self, output: Path, rewrites: dict[str, Rewrite]) -> bool:
        return super().can_rewrite(output, rewrites) and len(rewrites) == len(self.layers)

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        with sqlite_errors():
            return (
                rewrite_copy(self.path, self._database, self.layers, output, rewrites, progress)
                + self._unreadable_notes()
            )

    def decoding_notes(self) -> list[str]:
        with sqlite_errors():
            warnings = not_carried(self._database, {layer.name.lower() for layer in self.layers})
        return warnings + self._unreadable_notes()

    def parts(self) -> list[Path]:
        return [self.path.with_name(self.path.name + ending) for ending in ("", "-wal", "-shm", "-journal")]

    def close(self) -> None:
        self._database.close()

    def _read_layers(self) -> None:
        database = self._database
        kinds = {name.lower(): kind for name, kind in database.execute("SELECT name, type FROM sqlite_master")}
        query = "SELECT table_name, column_name, srs_id, geometry_type_name, z, m FROM gpkg_geometry_columns"
        rows = database.execute(query).fetchall() if has_table(database, "gpkg_geometry_columns") else []
        systems = system_rows(database) if rows else {}
        for name, column, srs_id, *geometry_type in rows:
            is_view = kinds.get(name.lower()) == "view"
            try:
                table = Table(database, name, is_view)
                execute(database, "SELECT {0}.{1} FROM {0} LIMIT 0", [name, column])
                system = systems.get(srs_id, SystemRow(None, None))
                self.layers.append(GeoPackageLayer(table, column, system, declared_type(*geometry_type)))
            except sqlite3.OperationalError as error:
                if not str(error).startswith("no such"):
                    raise
                self._unreadable.append(f"{name} ({error})")
        if self.layers:
            return
        if has_table(database, "gpkg_contents") and raster_names(database):
            raise raster_error("GeoPackage")
        raise NoCoordinatesError(
            " ".join([tr("It holds no vector layer. Choose another file."), *self._unreadable_notes()])
        )

    def _unreadable_notes(self) -> list[str]:
        if not self._unreadable:
            return []
        return [
            tr(
                "These layers cannot be read here and are not converted: {names}. Check their coordinate system, or "
                "export them from QGIS first.",
                names=listing(self._unreadable),
            )
        ]
