"""A source on its way into a writer: converted, with its added field, and closed however the writing ends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import indices
from ...errors import KoreanDatumError
from ...language import tr
from ...progress import Progress
from ..gdal_access import gdal_session, has_gdal
from ..names import free_name
from .geometry_types import STRAIGHTENED, base, code_of, has_m, has_z
from .losses import Report
from .rewrite import Rewrite
from .source import Block, Field, Kind, Source
from .wkb import Geometries


class Feed:
    def __init__(self, source: Source, rewrite: Rewrite) -> None:
        self.source, self.rewrite, self.target = source, rewrite, rewrite.target
        self.fields, self.report = list(source.fields), Report()
        if rewrite.added:
            taken = {field.name.lower() for field in source.fields}
            self.fields.append(Field(free_name(rewrite.added.name, taken), Kind.REAL))
        self.has_own_ids = False  # others than the features' numbers from 0 or from 1
        self._readers = ExitStack()

    def unconverted(self, progress: Progress) -> Iterator[Block]:
        for block in self._readers.enter_context(closing(self.source.blocks(progress))):
            if block.ids is not None:
                self.has_own_ids |= not np.isin(np.array(block.ids) - block.places, (0, 1)).all()
            yield block
            progress.check()

    def converted(self, progress: Progress, straight: bool = False) -> Iterator[tuple[Block, np.ndarray]]:
        """Each block, and its features' boxes. `straight` is for a format without curves."""
        for block in self.unconverted(progress):
            geometries = self._straightened(block.geometries) if straight else block.geometries
            boxes, added = geometries.convert(self.rewrite, block.places)
            more = [[None if math.isnan(value) else value for value in added.tolist()]] if self.rewrite.added else []
            yield replace(block, geometries=geometries, columns=[*block.columns, *more]), boxes

    def close(self) -> None:
        self._readers.close()

    def _straightened(self, geometries: Geometries) -> Geometries:
        chosen = np.isin(base(geometries.types), list(STRAIGHTENED))
        chosen[geometries.owners[geometries.arcs]] = True
        if not chosen.any():
            return geometries
        if not has_gdal():
            raise KoreanDatumError(
                tr("This format has no curves, and straightening them needs GDAL. Use QGIS, or choose a GeoPackage.")
            )
        self.report.flattened += len(np.unique(geometries.owners[geometries.arcs]))
        blobs = geometries.wkbs()
        with gdal_session(Path(self.source.name)) as session:
            for index in indices(chosen):
                code = int(geometries.types[index])
                plain = code_of(STRAIGHTENED.get(base(code), base(code)), has_z(code), has_m(code))
                linear = session.check(session.ogr.CreateGeometryFromWkb(blobs[index])).GetLinearGeometry()
                blobs[index] = bytes(session.ogr.ForceTo(linear, session.type_of(plain)).ExportToIsoWkb(1))
        return Geometries(blobs, geometries.numbers)
