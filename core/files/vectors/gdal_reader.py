"""Layers in formats that only GDAL reads. Any error that it reports on the way fails the reading."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import spread
from ...errors import KoreanDatumError, NoCoordinatesError, damaged
from ...geodesy.rings import Rings
from ...language import listing, tr
from ...progress import SILENT, Progress
from ..gdal_access import Session, gdal_session
from ..names import distinct_names
from .gdal_values import field_of, text_of, value_of
from .geometry_types import ANY, NAMES, base, from_flags
from .layer import Dataset, GdalInput, Layer
from .source import Block, Field, Source
from .wkb import Geometries

_FEATURES_AT_ONCE, _BYTES_AT_ONCE, _FEATURES_BETWEEN_CHECKS = 2000, 2_000_000, 200
_MOST_REMARKS = 3
# A system that only we can read, or a schema that cannot be had, costs no feature.
_NOT_OF_THE_DATA = re.compile(r"PROJ|\b(WKT|[CS]RS|HTTP)\b|\.prj|\.xsd|missing [\[\],]|resolve host")


@contextmanager
def open_with_gdal(source: GdalInput) -> Iterator[tuple[Session, Any]]:
    no_side_file = ["WRITE_GFS=NO"] if source.path.suffix.lower() in (".gml", ".xml") else []
    with gdal_session(source.path, **dict(source.settings)) as session:
        opened = session.keep(
            session.gdal.OpenEx(
                f"{source.driver}:{source.path}" if source.driver else str(source.path),
                session.gdal.OF_VECTOR | session.gdal.OF_VERBOSE_ERROR,
                open_options=[*source.options, *no_side_file],
            )
        )
        if session.gdal.GetLastErrorType() >= session.gdal.CE_Failure and not _NOT_OF_THE_DATA.search(
            session.last_message()
        ):
            raise _stopped(session.last_message())
        session.forget()
        yield session, opened


class GdalSource(Source):
    """One layer. The file is opened anew for each pass, so that no handle outlives it."""

    def __init__(self, source: GdalInput, session: Session, layer: Any, index: int) -> None:
        self._input, self.index, self._remarks = source, index, dict[str, None]()
        self._types: Counter[int] | None = None
        self.name = source.name or text_of(layer.GetName())
        self.fields = [field_of(session, definition) for definition in layer.schema]
        self.geometry_name, id_name = text_of(layer.GetGeometryColumn()), text_of(layer.GetFIDColumn())
        self.id_name = "" if id_name.lower() in {field.name.lower() for field in self.fields} else id_name
        declared = _iso_type(layer.GetGeomType())
        self.declared_type = declared if base(declared) < len(NAMES) else ANY
        definition = layer.GetLayerDefn()
        further = range(1, definition.GetGeomFieldCount())
        self._further_geometries = [text_of(definition.GetGeomFieldDefn(each).GetName()) for each in further]

    def features(self, progress: Progress) -> Generator[Any, None, None]:
        with open_with_gdal(self._input) as (session, opened):
            layer, done = opened.GetLayer(self.index), 0
            if self._types is not None:
                declared = sum(self._types.values())
            else:  # other formats' quick counts take in deleted rows, or come from a side file
                declared = layer.GetFeatureCount(force=0) if opened.GetDriver().ShortName == "FlatGeobuf" else -1
            while (feature := _checked(session, layer.GetNextFeature)) is not None:
                if session.gdal.GetLastErrorType():
                    self._remark(session)
                if done % _FEATURES_BETWEEN_CHECKS == 0:
                    progress.reach(done / declared if declared > 0 else 0)
                done += 1
                yield feature
            if done < declared:
                raise damaged(tr("{read:,} of {count:,} features could be read", read=done, count=declared))

    def values(self, feature: Any) -> list[Any]:
        return self.values_of(feature, self.fields)

    @staticmethod
    def values_of(feature: Any, fields: Sequence[Field]) -> list[Any]:
        return [
            value_of(feature, index, field.kind) if feature.IsFieldSetAndNotNull(index) else None
            for index, field in enumerate(fields)
        ]

    def survey(self, progress: Progress) -> Counter[int]:
        """How many features have each geometry type. GDAL's own count ends in silence where the file does."""
        if self._types is None:
            with closing(self.features(progress)) as features:
                self._types = Counter(map(_type_of, features))
        return self._types

    def geometry_types(self, progress: Progress) -> set[int]:
        return set(self.survey(progress)) - {ANY}

    def blocks(self, progress: Progress) -> Generator[Block, None, None]:
        done = 0
        with closing(self.features(progress)) as features:
            while block := self._next_block(features):
                blobs, rows, ids = zip(*block)
                places = np.arange(done, done := done + len(block))
                yield Block(Geometries(blobs, places + 1), list(zip(*rows)), places, ids if self.id_name else None)

    def notes(self) -> list[str]:
        notes = [tr("GDAL remarks on the input: {remark}", remark=remark) for remark in self._remarks]
        if self._further_geometries:
            names = listing(self._further_geometries)
            notes.append(tr("Only the first geometry of a feature is carried over, not these: {names}.", names=names))
        return notes

    def _next_block(self, features: Iterator[Any]) -> list[tuple[bytes, list[Any], int]]:
        block, size = [], 0
        for feature in features:
            block.append((wkb_of(feature), self.values(feature), feature.GetFID()))
            size += len(block[-1][0])
            if len(block) == _FEATURES_AT_ONCE or size > _BYTES_AT_ONCE:
                break
        return block

    def _remark(self, session: Session) -> None:
        if len(self._remarks) < _MOST_REMARKS:
            self._remarks[session.last_message()] = None
        session.forget()


def gdal_sources(source: GdalInput) -> tuple[list[GdalSource], list[str]]:
    """Its layers, and the names of its tables without geometry."""
    with open_with_gdal(source) as (session, opened):
        return _layers_of(source, session, opened)


def _layers_of(source: GdalInput, session: Session, opened: Any) -> tuple[list[GdalSource], list[str]]:
    sources, tables = [], []
    for index in range(opened.GetLayerCount()):
        layer = opened.GetLayer(index)
        if layer.GetGeomType() == session.ogr.wkbNone:
            tables.append(text_of(layer.GetName()))
        else:
            sources.append(GdalSource(source, session, layer, index))
    return sources, tables


class GdalLayer(Layer):
    def __init__(self, source: GdalSource, crs_text: str | None, progress: Progress) -> None:
        self._source, self.name, self.crs_text = source, source.name, crs_text
        self._progress = Progress(cancelled=progress.cancelled)
        self.count = sum(source.survey(self._progress).values())

    def shapes(self, most: int | None = None) -> Rings:
        blobs = [wkb_of(feature) for feature in self._spread(most)]
        return Geometries(blobs, spread(range(1, self.count + 1), most)).rings()

    def shape_blocks(self, progress: Progress) -> Iterator[Rings]:
        return (block.geometries.rings() for block in self._source.blocks(progress))

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        return self._names(), iter([self._source.values(feature) for feature in self._spread(None)])

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        found = [(wkb_of(feature), self._source.values(feature)) for feature in self._spread(most)]
        shapes = Geometries([blob for blob, _ in found], spread(range(1, self.count + 1), most)).rings()
        return shapes, self._names(), [row for _, row in found]

    def source(self, progress: Progress) -> Source:
        return self._source

    def _names(self) -> list[str]:
        return [field.name for field in self._source.fields]

    def _spread(self, most: int | None) -> Iterator[Any]:
        step = spread(range(self.count), most).step
        return islice(self._source.features(self._progress), 0, None, step)


class GdalDataset(Dataset):
    def __init__(self, source: GdalInput, progress: Progress = SILENT) -> None:
        self.path = source.path
        with open_with_gdal(source) as (session, opened):
            self._parts = [Path(text_of(name)) for name in opened.GetFileList() or ()]
            sources, self._tables = _layers_of(source, session, opened)
            systems = [_crs_text(opened.GetLayer(each.index)) for each in sources]
        if not sources:
            raise NoCoordinatesError(tr("It holds no vector layer. Choose another file."))
        for each, name in zip(sources, distinct_names(each.name for each in sources)):
            each.name = name  # KML's folders may share one
        self.layers = [GdalLayer(each, crs_text, progress) for each, crs_text in zip(sources, systems)]

    def decoding_notes(self) -> list[str]:
        return table_warnings(self._tables)

    def parts(self) -> list[Path]:
        return [self.path, *self._parts, *(self.path.with_suffix(suffix) for suffix in (".xsd", ".gfs"))]


def table_warnings(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    return [tr("These tables are not layers, and are not carried over: {names}.", names=listing(names))]


def wkb_of(feature: Any) -> bytes:
    geometry = _geometry_getter()(feature)
    return b"" if geometry is None else bytes(geometry.ExportToIsoWkb(1))


@cache
def _geometry_getter() -> Callable[[Any], Any]:
    """The geometry must not outlive its feature. From GDAL 3.8 the method sees to that, at twice a feature's cost."""
    from osgeo import ogr

    return getattr(getattr(ogr, "_ogr", None), "Feature_GetGeometryRef", None) or ogr.Feature.GetGeometryRef


def _checked(session: Session, read: Callable[[], Any]) -> Any:
    """On a damaged file GDAL just stops giving features, or gives one without its geometry."""
    try:
        result = read()
    except RuntimeError as error:  # where the host has turned exceptions on
        raise _stopped(str(error)) from None
    if session.gdal.GetLastErrorType() >= session.gdal.CE_Failure:
        raise _stopped(session.last_message())
    return result


def _stopped(cause: str) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "It cannot be read to its end: GDAL reports '{cause}'. If it is truncated, copy or export it again.",
            cause=cause,
        )
    )


def _crs_text(layer: Any) -> str | None:
    reference = layer.GetSpatialRef()
    return text_of(reference.ExportToWkt(["FORMAT=WKT2_2018"])) if reference else None


@cache
def _iso_type(code: int) -> int:
    return int(from_flags(code & 0xFFFFFFFF))


def _type_of(feature: Any) -> int:
    geometry = _geometry_getter()(feature)
    return ANY if geometry is None else _iso_type(geometry.GetGeometryType())
