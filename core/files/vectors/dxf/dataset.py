"""A drawing as a dataset of one layer, whose features are the entities in model space."""

from __future__ import annotations

import tempfile
from collections import Counter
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
from .account import counted
from .reading import as_bytes, open_records
from .records import APPLICATION, EMBEDDED_OBJECT, Record
from .rewriting import rewrite_drawing
from .survey import Survey, as_columns

# What every supported GDAL draws. It passes over other entities without a word.
_READ_BY_GDAL = frozenset(
    """POINT LINE POLYLINE LWPOLYLINE MLINE CIRCLE ARC ELLIPSE SPLINE 3DFACE SOLID TRACE HATCH TEXT MTEXT ATTDEF INSERT
    DIMENSION LEADER MLEADER MULTILEADER""".split()  # noqa: SIM905
)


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
        points, owners = [as_columns([])], [np.empty(0, dtype=np.int64)]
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
        shapes = self.shapes(most)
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

    def gdal_inputs(self) -> list[GdalInput]:
        survey = self._survey
        settings = [("DXF_MERGE_BLOCK_GEOMETRIES", "FALSE")]
        if survey.texts and (encoding := detect(survey.texts)):
            settings.append(("DXF_ENCODING", encoding.upper()))
        misleads_gdal = survey.paper_count or survey.has_embedded_objects or self._unread_kinds()
        path = self._model_space_copy() if misleads_gdal else self.path
        return [GdalInput(path, settings=tuple(settings), name=self.name)]

    def decoding_notes(self) -> list[str]:
        """What another format does not receive."""
        notes = []
        if count := self._survey.paper_count:
            notes.append(tr("{count:,} entities in paper space are not on the ground and are left out.", count=count))
        if kinds := self._unread_kinds():
            notes.append(
                tr("These entities cannot be read and are left out: {kinds}. Explode them first.", kinds=counted(kinds))
            )
        if files := self._survey.external_files():
            notes.append(
                tr("External references (XREF) are left out: {names}. Convert those files too.", names=listing(files))
            )
        return notes

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()
            self._scratch = None

    def _unread_kinds(self) -> Counter[str]:
        kinds = self._survey.drawn_kinds()
        return Counter({kind: count for kind, count in kinds.items() if kind not in _READ_BY_GDAL})

    def _model_space_copy(self) -> Path:
        """GDAL would put the sheet's frame on the ground, and take an embedded object's groups for its entity's."""
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="korean-datum-")
        copy = Path(self._scratch.name, self.path.name)
        with open_records(self.path, self._cancel) as batches, copy.open("wb") as stream:
            for batch in batches:
                for record in batch:
                    if record.is_entity and EMBEDDED_OBJECT in record.codes:
                        record.remove(record.index(EMBEDDED_OBJECT), record.index(APPLICATION))
                stream.write(as_bytes(filter(_is_for_gdal, batch), b"\n"))
        return copy


def _is_for_gdal(record: Record) -> bool:
    return not record.is_entity or (not record.on_paper and (record.head or record).kind in _READ_BY_GDAL)
