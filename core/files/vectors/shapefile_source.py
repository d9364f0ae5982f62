"""A shapefile as blocks of columns, for a change of format."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing

import numpy as np

from ...arrays import indices
from ...language import tr
from ...progress import Progress
from .dbf import Dbf
from .dbf_columns import DbfColumns
from .geometry_types import ANY, LINE, MULTIPOINT, POINT, POLYGON, code_of
from .shp import Shp
from .shp_records import NO_MEASURE, SHAPE_LINE, SHAPE_MULTIPOINT, SHAPE_POINT, SHAPE_POLYGON, WITH_M, WITH_Z, Records
from .shp_to_wkb import base_types, to_geometries
from .source import Block, Source

_DECLARED = {SHAPE_POINT: POINT, SHAPE_LINE: LINE, SHAPE_POLYGON: POLYGON, SHAPE_MULTIPOINT: MULTIPOINT}


class ShapefileSource(Source):
    def __init__(self, name: str, shp: Shp, dbf: Dbf | None, progress: Progress) -> None:
        self.name, self._shp, self._dbf, self._deleted = name, shp, dbf, 0
        self._columns = DbfColumns(dbf, progress) if dbf else None
        self.fields = self._columns.fields if self._columns else []
        self.declared_type = code_of(_DECLARED.get(shp.kind % 10, ANY), WITH_Z < shp.kind < WITH_M, shp.kind > WITH_M)
        self._with_m = shp.kind > WITH_Z and self._has_measures(Progress(cancelled=progress.cancelled))

    def geometry_types(self, progress: Progress) -> set[int]:
        found: set[int] = set()
        with closing(self._live_blocks(progress)) as blocks:
            for records, _ in blocks:
                types = base_types(records)
                codes = code_of(types, records.with_z, self._with_m)[types > 0]
                found.update(indices(np.bincount(codes)))
        return found

    def blocks(self, progress: Progress) -> Generator[Block, None, None]:
        with closing(self._live_blocks(progress)) as blocks:
            for records, rows in blocks:
                columns = self._columns.read(rows) if self._columns else []
                yield Block(to_geometries(records, self._with_m), columns, records.rows)

    def notes(self) -> list[str]:
        notes = (
            self._columns.notes()
            if self._columns
            else [tr("There is no .dbf file, so the output has no attributes either.")]
        )
        if self._deleted:
            notes.append(tr("{count:,} features are marked as deleted, and are left out.", count=self._deleted))
        return notes

    def _live_blocks(self, progress: Progress) -> Generator[tuple[Records, np.ndarray], None, None]:
        """Records and their rows of the table, but for those marked as deleted."""
        self._deleted = 0
        with closing(self._shp.blocks(self._dbf.record_length if self._dbf else 0, progress)) as blocks:
            for records in blocks:
                count = len(records.rows)
                rows = self._dbf.rows(int(records.rows[0]), count) if self._dbf else np.zeros((count, 1), np.uint8)
                live = rows[:, 0] != ord("*")
                self._deleted += count - int(live.sum())
                if live.all():
                    yield records, rows
                elif live.any():
                    yield (
                        Records(records.buffer, records.starts[live], records.sizes[live], records.rows[live]),
                        rows[live],
                    )

    def _has_measures(self, progress: Progress) -> bool:
        """Most shapes with Z have room for M and leave it empty."""
        with closing(self._shp.blocks(0, progress)) as blocks:
            return any((records.z_and_m()[1] > NO_MEASURE).any() for records in blocks)
