"""A change of format, through GDAL. The result is read back and compared, so nothing is lost unannounced."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import KoreanDatumError
from ...geodesy.systems import System
from ...geodesy.wkt_writer import to_wkt
from ...language import listing, tr
from ...progress import Progress
from .. import archive
from ..gdal_access import Session, gdal_session
from ..names import free_name
from ..suffixes import GDAL_DRIVERS, LAYERS
from .gdal_reader import open_with_gdal, wkb_of
from .layer import GdalInput, Rewrite, write_prj
from .losses import compare
from .shapefile import output_for_layer
from .wkb import Geometries

_FEATURES_AT_ONCE = 2000
_DBF_NAME_BYTES, _DBF_TEXT_BYTES = 10, 254
_FAMILIES = {1: "points", 4: "points", 2: "lines", 5: "lines", 3: "polygons", 6: "polygons"}


@dataclass
class _Survey:
    """What a layer really holds, which decides how it can be written."""

    kinds: dict[str, set[int]] = field(default_factory=dict)  # geometry types by family
    fits_utf8: bool = True  # in a shapefile's names and widths
    fits_cp949: bool = True

    @property
    def encoding(self) -> str:
        """A Hangul syllable takes three bytes in UTF-8 and two in CP949."""
        return "CP949" if self.fits_cp949 and not self.fits_utf8 else "UTF-8"


def translate(
    sources: Sequence[GdalInput], output: Path, rewrites: dict[str, Rewrite], allow_loss: bool, progress: Progress
) -> list[str]:
    """Write the named layers into the empty folder of `output`. Returns warnings."""
    suffix = output.suffix.lower()
    if suffix == ".zip":
        contents = output.with_name("contents")
        contents.mkdir()
        warnings = translate(sources, contents / f"{output.stem}.shp", rewrites, allow_loss, progress)
        archive.pack(contents, output, progress)
        shutil.rmtree(contents)
        return warnings
    if suffix not in GDAL_DRIVERS:
        raise KoreanDatumError(
            tr("A layer cannot be written as '{suffix}'. Choose from: {known}.", suffix=suffix, known=listing(LAYERS))
        )
    if suffix == ".kml" and any(rewrite.target.epsg != 4326 for rewrite in rewrites.values()):
        raise KoreanDatumError(tr("KML holds WGS 84 only. Choose EPSG:4326 as the target, or another format."))
    warnings, losses, done = [], [], 0
    drawing = suffix == ".dxf" or any(source.path.suffix.lower() == ".dxf" for source in sources)
    for source in sources:
        if source.name and source.name not in rewrites:
            continue
        with open_with_gdal(source) as (session, opened):
            for layer in (opened.GetLayer(index) for index in range(opened.GetLayerCount())):
                name = source.name or layer.GetName()
                if name not in rewrites:
                    if layer.GetGeomType() == session.ogr.wkbNone:
                        warnings.append(tr("The table '{name}' has no geometry and is not carried over.", name=name))
                    continue
                part = progress.part(done / len(rewrites), (done := done + 1) / len(rewrites))
                losses += _write_layer(session, layer, name, output, len(rewrites) > 1, rewrites[name], part)
    if losses and not (allow_loss or drawing):
        raise KoreanDatumError(
            tr(
                "{name} cannot hold everything. {losses} Choose a GeoPackage, or allow the loss (--allow-loss).",
                name=output.name,
                losses=" ".join(losses),
            )
        )
    if drawing and suffix != ".dxf":
        warnings.append(
            tr(
                "Layer names, text and heights are kept. Blocks are exploded, arcs become short lines, and colours, "
                "line types and fonts are dropped."
            )
        )
    return warnings + losses


def _write_layer(
    session: Session, layer: Any, name: str, output: Path, several: bool, rewrite: Rewrite, progress: Progress
) -> list[str]:
    suffix = output.suffix.lower()
    survey = _survey(session, layer, suffix == ".shp", progress.part(0, 0.2))
    # A shapefile holds one family of geometry, so a mixed layer becomes several.
    families = list(survey.kinds) if suffix == ".shp" and len(survey.kinds) > 1 else [""]
    losses = []
    for family in families:
        label = "_".join(filter(None, [name if several else "", family]))
        place = output_for_layer(output, label) if label and suffix != ".gpkg" else output

        def features(family: str = family) -> Iterator[Any]:
            layer.ResetReading()
            return (
                each
                for each in iter(layer.GetNextFeature, None)
                if not family or (_family(session, each) or families[0]) == family
            )

        kinds = survey.kinds[family] if family else set().union(*survey.kinds.values())
        options = _layer_options(suffix, layer, survey)
        title = name.replace("/", "_") if suffix == ".gpkg" else place.stem
        kind = _common_type(session, layer, kinds, suffix)
        # QGIS turns GDAL's recoding off for the whole process, which would put UTF-8 under a CP949 label.
        # SQLite need not wait for the disk at each block, as the stage is thrown away on any failure.
        with gdal_session(Path(place.name), SHAPE_ENCODING=survey.encoding, OGR_SQLITE_SYNCHRONOUS="OFF"):
            _copy(session, layer, features(), place, title, kind, options, rewrite, progress.part(0.2, 0.7))
            losses += compare(session, layer, features(), place, title, progress.part(0.7, 1))
        if suffix in (".shp", ".dxf"):
            write_prj(place, rewrite.target)
    return [f"{name}: {loss}" if several else loss for loss in dict.fromkeys(losses)]


def _family(session: Session, feature: Any) -> str:
    geometry = feature.GetGeometryRef()
    if geometry is None:
        return ""
    return _FAMILIES.get(session.ogr.GT_Flatten(session.ogr.GT_GetLinear(geometry.GetGeometryType())), "collections")


def _survey(session: Session, layer: Any, with_text: bool, progress: Progress) -> _Survey:
    survey = _Survey()

    def measure(text: str, limit: int) -> None:
        survey.fits_utf8 &= len(text.encode("utf-8", "replace")) <= limit
        korean = text.encode("cp949", "replace")
        survey.fits_cp949 &= len(korean) <= limit and korean.decode("cp949") == text

    texts = [index for index, each in enumerate(layer.schema) if with_text and each.GetType() == session.ogr.OFTString]
    for definition in layer.schema:
        measure(definition.GetName(), _DBF_NAME_BYTES)
    total = max(layer.GetFeatureCount(), 1)
    layer.ResetReading()
    session.forget()
    for number, feature in enumerate(iter(layer.GetNextFeature, None)):
        if number % _FEATURES_AT_ONCE == 0:
            progress.reach(number / total)
        if family := _family(session, feature):
            survey.kinds.setdefault(family, set()).add(feature.GetGeometryRef().GetGeometryType())
        for index in texts:
            measure(feature.GetFieldAsString(index), _DBF_TEXT_BYTES)
    return session.check(survey)  # on a damaged file GDAL just stops giving features


def _common_type(session: Session, layer: Any, kinds: set[int], suffix: str) -> int:
    ogr = session.ogr
    if not kinds:
        return int(layer.GetGeomType())
    flat = {ogr.GT_Flatten(ogr.GT_GetLinear(kind) if suffix == ".shp" else kind) for kind in kinds}
    if suffix == ".shp" and flat == {ogr.wkbGeometryCollection}:
        raise KoreanDatumError(tr("A shapefile cannot hold geometry collections. Choose a GeoPackage."))
    # A shapefile's polygons come as single and multi; a layer of both is a layer of multi.
    common = max(flat) if len(flat) == 1 or flat in ({1, 4}, {2, 5}, {3, 6}) else ogr.wkbUnknown
    return int(ogr.GT_SetModifier(common, any(map(ogr.GT_HasZ, kinds)), any(map(ogr.GT_HasM, kinds))))


def _layer_options(suffix: str, layer: Any, survey: _Survey) -> list[str]:
    if suffix == ".shp":
        return [f"ENCODING={survey.encoding}"]
    if suffix == ".gpkg":
        taken = {definition.GetName().lower() for definition in layer.schema}
        wanted = {"FID": layer.GetFIDColumn() or "fid", "GEOMETRY_NAME": layer.GetGeometryColumn() or "geom"}
        return [f"{key}={free_name(name, taken)}" for key, name in wanted.items()]
    return {".fgb": ["SPATIAL_INDEX=NO"]}.get(suffix, [])  # its index would reorder the features


def _reference(session: Session, system: System) -> Any:
    reference = session.osr.SpatialReference()
    reference.SetFromUserInput(system.id if system.epsg else to_wkt(system))
    reference.SetAxisMappingStrategy(session.osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _copy(
    session: Session,
    layer: Any,
    features: Iterator[Any],
    place: Path,
    title: str,
    kind: int,
    options: list[str],
    rewrite: Rewrite,
    progress: Progress,
) -> None:
    ogr, suffix = session.ogr, place.suffix.lower()
    if suffix in (".geojson", ".json") and not rewrite.target.epsg:
        raise KoreanDatumError(
            tr("GDAL cannot name this target in GeoJSON, so it would pass for WGS 84. Choose a GeoPackage.")
        )
    session.forget()
    driver = session.check(ogr.GetDriverByName(GDAL_DRIVERS[suffix]))
    target = session.check(ogr.Open(str(place), 1) if place.exists() else driver.CreateDataSource(str(place)))
    try:
        written = session.check(target.CreateLayer(title, _reference(session, rewrite.target), kind, options))
        mapping = _create_fields(session, layer, written, suffix)
        if in_transactions := suffix == ".gpkg":
            # Any query makes GDAL create the index now. It then fills by blocks, not in one uncancellable step.
            target.ReleaseResultSet(target.ExecuteSQL("SELECT 1"))
        definition, total, done = written.GetLayerDefn(), max(layer.GetFeatureCount(), 1), 0
        is_multi = ogr.GT_Flatten(kind) in (4, 5, 6)
        while block := list(islice(features, _FEATURES_AT_ONCE)):
            progress.reach(done / total)
            geometries = Geometries(
                [wkb_of(feature) for feature in block], range(done + 1, (done := done + len(block)) + 1)
            )
            geometries.move(rewrite.move)
            if in_transactions:
                target.StartTransaction()
            for feature, blob in zip(block, geometries.blobs()):
                feature.SetGeometryDirectly(None)
                copy = ogr.Feature(definition)
                copy.SetFromWithMap(feature, 1, mapping)
                if blob:
                    geometry = ogr.CreateGeometryFromWkb(blob)
                    copy.SetGeometryDirectly(ogr.ForceTo(geometry, kind) if is_multi and suffix != ".shp" else geometry)
                if suffix == ".gpkg" and layer.GetFIDColumn():
                    copy.SetFID(feature.GetFID())
                session.check(written.CreateFeature(copy) == 0 or None)
            if in_transactions:
                session.check(target.CommitTransaction() == 0 or None)
    finally:
        written = definition = copy = target = None  # GDAL closes a file when its last reference goes
    session.check()


def _create_fields(session: Session, layer: Any, written: Any, suffix: str) -> list[int]:
    """For each field of `layer`, its index in `written`, or -1."""
    ogr, mapping = session.ogr, []
    for definition in layer.schema:
        if suffix == ".dxf":
            mapping.append(
                written.GetLayerDefn().GetFieldIndex("Layer") if definition.GetName().lower() == "layer" else -1
            )
            continue
        before = written.GetLayerDefn().GetFieldCount()
        if suffix == ".shp" and definition.GetType() not in (
            ogr.OFTInteger,
            ogr.OFTInteger64,
            ogr.OFTReal,
            ogr.OFTDate,
            ogr.OFTString,
        ):
            definition = ogr.FieldDefn(definition.GetName(), ogr.OFTString)  # as text, a time keeps its value
        written.CreateField(definition)
        mapping.append(before if written.GetLayerDefn().GetFieldCount() > before else -1)
    session.forget()  # a field that could not be made shows as a loss
    return mapping
