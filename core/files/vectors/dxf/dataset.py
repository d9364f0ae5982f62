"""A drawing as a dataset of one layer, whose features are the entities in model space."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import KoreanDatumError
from ....geodesy.rings import Rings
from ....language import listing, tr
from ....progress import SILENT, Progress
from ...encodings import detect
from ..layer import Dataset, GdalInput, Layer, Rewrite, read_prj, write_prj
from ..source import Source
from .account import counted
from .gdal_copy import write_copy
from .reading import open_records
from .rewriting import rewrite_drawing
from .survey import Survey, as_columns


class Dxf(Dataset, Layer):
    own_suffixes = (".dxf",)

    def __init__(self, path: Path, progress: Progress = SILENT) -> None:
        self.path, self.name, self.layers, self.crs_text = path, path.stem, [self], read_prj(path)
        self._cancel = Progress(cancelled=progress.cancelled)  # the bar belongs to the work that follows
        self._survey = Survey(path, self._cancel)
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self.count, self.sample = self._survey.count, self._survey.sample

    def shapes(self, most: int | None = None) -> Rings:
        step = max(1, -(-self.count // most)) if most else 1
        points = [as_columns([])]
        owners: list[np.ndarray] = [np.empty(0, dtype=np.int64)]
        with open_records(self.path, self._cancel) as batches:
            for batch in batches:
                chosen = [record for record in batch if record.feature % step == 0 and record.in_model_space]
                paths = list(map(self._survey.points_of, chosen))
                features = np.array([record.feature // step for record in chosen], dtype=np.int64)
                points.append(as_columns([point for path in paths for point in path]))
                owners.append(features.repeat(np.array(list(map(len, paths)), dtype=np.int64)))
        drawn, starts = np.unique(np.concatenate(owners), return_index=True)
        bounds = np.append(starts, sum(map(len, points)))
        return Rings(np.vstack(points), bounds, drawn, drawn < 0, -(-self.count // step))

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        shapes = self._survey.sampled_shapes(most) or self.shapes(most)
        return shapes, [], [()] * shapes.parcel_count

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        return [], repeat((), self.count)

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        rewrite = rewrites[self.name]
        if rewrite.target.is_geographic:
            raise KoreanDatumError(
                tr("A drawing's text and symbols are sized in metres. Choose a plane target, or another format.")
            )
        warnings = rewrite_drawing(self.path, self._survey, output, rewrite, progress)
        write_prj(output, rewrite.target)
        return warnings

    def source(self, progress: Progress) -> Source:
        from ..gdal_reader import open_with_gdal  # by need, for the start-up time of DXF to DXF
        from .source import DrawingSource

        with open_with_gdal(source := self.gdal_inputs()[0]) as (session, opened):
            return DrawingSource(source, session, opened.GetLayer(0))

    def gdal_inputs(self) -> list[GdalInput]:
        survey = self._survey
        settings = [("DXF_MERGE_BLOCK_GEOMETRIES", "FALSE")]
        if survey.texts and (encoding := detect(survey.texts)):
            settings.append(("DXF_ENCODING", encoding.upper()))
        path = self.path
        if survey.paper_count or survey.has_embedded_objects or survey.unread_by_gdal():
            self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="korean-datum-")
            write_copy(self.path, path := Path(self._scratch.name, self.path.name), self._cancel)
        return [GdalInput(path, settings=tuple(settings), name=self.name)]

    def decoding_notes(self) -> list[str]:
        """What another format does not receive."""
        notes = []
        if count := self._survey.paper_count:
            notes.append(tr("{count:,} entities in paper space are not on the ground and are left out.", count=count))
        if kinds := self._survey.unread_by_gdal():
            notes.append(
                tr("These entities cannot be read and are left out: {kinds}. Explode them first.", kinds=counted(kinds))
            )
        if files := self._survey.external_files():
            notes.append(
                tr("External references (XREF) are left out: {names}. Convert those files too.", names=listing(files))
            )
        if applications := self._survey.applications:
            notes.append(tr("Extended data (XDATA) is left out: {names}.", names=self._names(applications)))
        if tags := self._survey.attribute_tags:
            notes.append(
                tr("Block attributes become points with text, without their tags: {names}.", names=self._names(tags))
            )
        return notes

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()
            self._scratch = None

    def _names(self, names: set[bytes]) -> str:
        encoding = detect(self._survey.texts) or "cp949"
        return listing(sorted(name.decode(encoding, "replace") for name in names))
