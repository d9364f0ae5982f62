"""FlatGeobuf, GML and KML, through GDAL. It reports neither every loss nor every failed write, so we read back."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import CancelledError, KoreanDatumError
from ...geodesy.systems import System
from ...geodesy.wkt_writer import to_wkt
from ...language import tr
from ...progress import Progress
from ..gdal_access import GdalError, Session, gdal_session
from ..suffixes import GDAL_DRIVERS
from .feed import Feed
from .gdal_reader import gdal_sources
from .gdal_values import KINDS
from .geometry_types import MULTILINE, MULTIPOINT, MULTIPOLYGON, base, common_type, has_m, has_z
from .layer import GdalInput
from .source import Block, Field, Kind

_OGR_NAMES = {kind: name for name, kind in KINDS.items()}
_SUBTYPES = {Kind.BOOLEAN: Kind.INT32, Kind.INT16: Kind.INT32, Kind.FLOAT32: Kind.REAL, Kind.JSON: Kind.TEXT}
_WITH_Z = 4  # among the traits of a geometry
_MOMENT = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")


def write_with_gdal(feed: Feed, place: Path, progress: Progress) -> None:
    types = feed.source.geometry_types(progress.part(0, 0.1))
    try:
        counts = _write(feed, place, common_type(types, feed.source.declared_type), progress.part(0.1, 0.7))
    except GdalError:
        _check_room(place)
        raise
    _check_room(place)
    if counts[0]:
        _compare(feed, place, *counts, progress.part(0.7, 1))


def _check_room(place: Path) -> None:
    """Raises what the system told GDAL, if a write failed: one more byte then fails likewise."""
    for path in (place, *(schema for schema in [place.with_suffix(".xsd")] if schema.exists())):
        with path.open("ab", buffering=0) as stream:
            size = stream.tell()
            stream.write(b" ")
            stream.truncate(size)


def _write(feed: Feed, place: Path, layer_type: int, progress: Progress) -> tuple[int, int]:
    """Returns the number of features, and of those without a vertex."""
    is_flatgeobuf, total, empty = place.suffix.lower() == ".fgb", 0, 0
    with gdal_session(Path(place.name)) as session:
        options = ["SPATIAL_INDEX=NO"] if is_flatgeobuf else []  # its index would reorder the features
        layer, indices = _create_layer(session, feed, place, layer_type, options)
        is_multi = base(layer_type) in (MULTIPOINT, MULTILINE, MULTIPOLYGON)
        promoted_to = session.type_of(layer_type) if is_multi else None
        with_z = is_flatgeobuf and has_z(layer_type)  # it refuses a geometry without
        for block, boxes in feed.converted(progress):
            for blob, *values in zip(block.geometries.wkbs(), *block.columns):
                _add_feature(session, layer, _geometry(session, blob, promoted_to, with_z), zip(indices, values))
            total, empty = total + len(boxes), empty + int(np.isnan(boxes[:, 0]).sum())
        session.close_datasets()
        session.check()
        if is_flatgeobuf and total == empty:  # without an index, GDAL writes the header only with a first geometry
            place.unlink()
            _create_layer(session, feed, place, layer_type, [])
            session.close_datasets()
            session.check()
    return total, empty


def _create_layer(
    session: Session, feed: Feed, place: Path, layer_type: int, options: list[str]
) -> tuple[Any, list[int | None]]:
    """Also returns the indices of its fields."""
    driver = session.check(session.ogr.GetDriverByName(GDAL_DRIVERS[place.suffix.lower()]))
    dataset, reference = session.keep(driver.CreateDataSource(str(place))), _reference(session, feed.target)
    layer = session.check(dataset.CreateLayer(place.stem, reference, session.type_of(layer_type), options))
    return layer, [_create_field(session, layer, field) for field in feed.fields]


def _reference(session: Session, system: System) -> Any:
    reference = session.osr.SpatialReference()
    reference.SetFromUserInput(system.id if system.epsg else to_wkt(system))
    reference.SetAxisMappingStrategy(session.osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _create_field(session: Session, layer: Any, field: Field) -> int | None:
    """Its index. One that cannot be made shows later as a loss."""
    ogr, before = session.ogr, layer.GetLayerDefn().GetFieldCount()
    definition = ogr.FieldDefn(field.name, getattr(ogr, "OFT" + _OGR_NAMES[_SUBTYPES.get(field.kind, field.kind)]))
    if field.kind in _SUBTYPES:
        definition.SetSubType(getattr(ogr, "OFST" + _OGR_NAMES[field.kind]))
    definition.SetWidth(field.width)
    layer.CreateField(definition)
    session.forget()
    return before if layer.GetLayerDefn().GetFieldCount() > before else None


def _geometry(session: Session, blob: bytes, promoted_to: int | None, with_z: bool) -> Any:
    if not blob:
        return None
    geometry = session.check(session.ogr.CreateGeometryFromWkb(blob))
    if with_z:
        geometry.Set3D(True)
    return geometry if promoted_to is None else session.ogr.ForceTo(geometry, promoted_to)


def _add_feature(session: Session, layer: Any, geometry: Any, values: Iterable[tuple[int | None, Any]]) -> None:
    feature = session.ogr.Feature(layer.GetLayerDefn())
    for index, value in values:
        if index is None or value is None:
            continue
        if isinstance(value, bytes):
            feature.SetFieldBinaryFromHexString(index, value.hex())
        else:
            feature.SetField(index, value)
    if geometry is not None:
        # A copy, since from GDAL 3.8 handing the geometry itself over costs more.
        feature.SetGeometry(geometry)
    session.check(layer.CreateFeature(feature) == 0 or None)


def _compare(feed: Feed, place: Path, total: int, empty: int, progress: Progress) -> None:
    try:
        sources = gdal_sources(GdalInput(place))[0]
        count = sum(sources[0].survey(progress.part(0, 0.2)).values()) if sources else 0
    except CancelledError:
        raise
    except KoreanDatumError:
        count = -1
    if count not in (total, total - empty):
        raise KoreanDatumError(
            tr("{name} was not written whole. Check the disk, or choose another format.", name=place.name)
        )
    report = feed.report
    report.dropped = total - count
    if not count:
        return
    names = [field.name for field in sources[0].fields]
    report.lost_fields += [field.name for field in feed.fields if field.name not in names]
    shared = [
        (each.name, _same_single if each.kind is Kind.FLOAT32 else _same, old, names.index(each.name))
        for old, each in enumerate(feed.source.fields)
        if each.name in names
    ]
    with closing(sources[0].blocks(progress.part(0.2, 1))) as blocks:
        originals = _features(feed.unconverted(Progress(cancelled=progress.cancelled)))
        kept = (each for each in originals if each[0] or not report.dropped)
        for (traits, row), (new_traits, new_row) in zip(kept, _features(blocks)):
            report.flattened += bool(traits & ~new_traits)
            report.given_heights += bool(traits and new_traits & ~traits & _WITH_Z)
            report.altered.update(name for name, same, old, new in shared if not same(row[old], new_row[new]))


def _features(blocks: Iterable[Block]) -> Iterator[tuple[int, Sequence[Any]]]:
    """Each one's values, after one bit each for having a vertex, an arc, Z and M."""
    for block in blocks:
        geometries = block.geometries
        filled, curved = np.zeros((2, len(block.places)), dtype=int)
        filled[geometries.owners], curved[geometries.owners[geometries.arcs]] = 1, 1
        traits = filled * (1 + 2 * curved + _WITH_Z * has_z(geometries.types) + 8 * has_m(geometries.types))
        yield from ((first, values) for first, *values in zip(traits.tolist(), *block.columns))


def _same(before: Any, after: Any) -> bool:
    """Equal in value, though the type may differ: formats spell dates, numbers and empty text their own way."""
    if before == after:
        return True
    if isinstance(before, float) and isinstance(after, (int, float)):
        return math.isclose(before, after, rel_tol=1e-14) or (math.isnan(before) and math.isnan(after))
    return _spelled(before) == _spelled(after)


def _same_single(before: Any, after: Any) -> bool:
    """One format gives 0.1 in single precision as 0.1, and another as 0.10000000149011612."""
    if isinstance(before, float) and isinstance(after, float):
        with np.errstate(over="ignore"):
            single = np.float32(before)
            if single == np.float32(after) and before in (float(single), float(str(single))):
                return True
    return _same(before, after)


def _spelled(value: Any) -> str:
    text = "" if value is None else value.hex().upper() if isinstance(value, bytes) else str(value).strip()
    if _MOMENT.match(text):
        return re.sub(r"\.000|:00$|[-/T: ]", "", text.replace("Z", "+00:00")).rstrip("0")
    return text
