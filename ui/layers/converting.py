"""Converting a QGIS layer, into a file or into any feature sink."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.arrays import indices
from ...core.errors import KoreanDatumError, concerning
from ...core.files.gdal_access import gdal_session
from ...core.files.names import free_name
from ...core.files.outputs import Input, staged
from ...core.files.plain import plain
from ...core.files.vectors.formats import open_dataset
from ...core.files.vectors.layer import Rewrite
from ...core.files.vectors.routes import write_dataset
from ...core.geodesy.systems import System
from ...core.jobs.converting.bound_field import BOUND_FIELD
from ...core.jobs.converting.file import as_published, convert_file, plan_layers
from ...core.jobs.converting.plan import Plan
from ...core.jobs.converting.request import Request
from ...core.jobs.converting.results import FileResult, LayerResult
from ...core.language import tr
from ...core.progress import SILENT, Progress
from .crs import crs_of
from .results import qgis_field
from .snapshot import Snapshot, geometries_of
from .time_zones import LostZones

_FEATURES_AT_ONCE = 2000
_READ_IN_PART_WHEN_CUT = (".shp", ".gpkg", ".gml", ".fgb")  # by QGIS, without a word


def plan_for(layer: Snapshot, request: Request, progress: Progress = SILENT) -> Plan:
    with concerning(layer.name):
        return plan_layers([layer], request, progress, layer.path.name if layer.path else "")[0]


def convert_to_sink(
    layer: Snapshot, request: Request, make_sink: Callable[[System], QgsFeatureSink], progress: Progress
) -> FileResult:
    if layer.wkb_type == QgsWkbTypes.Type.Unknown:  # a memory layer of that type drops its features without a word
        raise KoreanDatumError(
            tr("{name}: Only a file can hold its mixed geometry types. Choose a GeoPackage.", name=layer.name)
        )
    plan = plan_for(layer, request, progress)
    return FileResult(layer.name, [_pour(layer, plan, make_sink(plan.target), progress)[0]])


def output_fields(layer: Snapshot, with_bound: bool) -> QgsFields:
    fields = QgsFields(layer.fields)
    if with_bound:
        fields.append(qgis_field(free_name(BOUND_FIELD, {name.lower() for name in fields.names()}), float))
    return fields


def inputs_of(layer: Snapshot, request: Request) -> list[Input]:
    return [*filter(None, [layer.address, *layer.joined]), *request.also_read]


def convert_to_file(layer: Snapshot, output: Path, request: Request, progress: Progress) -> FileResult:
    whole_drawing = layer.is_part_of_drawing and output.suffix.lower() == ".dxf"
    if not (layer.path and (layer.is_whole_file or whole_drawing)):
        return _convert_features(layer, output, request, progress)
    source = request.source or (layer.crs_text if layer.is_overridden else None)
    request = replace(request, source=source, assume=layer.crs_text, layer=layer.name_in_file)
    result = convert_file(layer.path, output, request, progress)
    warnings = [*result.file_warnings, *layer.placements.warnings]
    if whole_drawing:
        warnings.append(
            tr("The layer is part of a drawing. The whole drawing is converted, with its text and colours.")
        )
    return replace(result, file_warnings=warnings)


def _convert_features(layer: Snapshot, output: Path, request: Request, progress: Progress) -> FileResult:
    plan, warnings = plan_for(layer, request, progress), []
    with staged(output, inputs_of(layer, request), request.overwrite, request.output_layer, progress) as stage:
        if output.suffix.lower() == ".gpkg":
            name = "layer" if request.output_layer else output.stem
            result = _write_package(layer, plan, stage.path, name, progress)
        else:
            # By way of a GeoPackage, which holds anything, so that the core can say what another format loses.
            package = stage.scratch / "features.gpkg"
            result = _write_package(layer, plan, package, output.stem, progress.part(0, 0.5))
            # A drawing's fields are GDAL's own, and as from its file their loss is only named.
            allow_loss = request.allow_loss or layer.suffix == ".dxf"
            warnings = _change_format(package, stage.path, plan.target, allow_loss, progress.part(0.5, 1))
    return as_published(FileResult(layer.name, [result], [], warnings), stage, request)


def _change_format(package: Path, output: Path, system: System, allow_loss: bool, progress: Progress) -> list[str]:
    try:
        with open_dataset(package) as dataset:
            rewrites = {dataset.layers[0].name: Rewrite.unchanged(system)}
            return write_dataset(dataset, output, rewrites, allow_loss, progress)
    except KoreanDatumError as error:  # the user knows nothing of that file
        raise type(error)(str(error).removeprefix(f"{package}: ")) from None


def _write_package(layer: Snapshot, plan: Plan, path: Path, name: str, progress: Progress) -> LayerResult:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", name
    taken = {field.lower() for field in layer.fields.names()}  # a field called fid stays an ordinary field
    options.layerOptions = [f"FID={free_name('fid', taken)}", f"GEOMETRY_NAME={free_name('geom', taken)}"]
    writer = QgsVectorFileWriter.create(
        str(path),
        output_fields(layer, plan.bound is not None),
        layer.wkb_type,
        crs_of(plan.target),
        QgsCoordinateTransformContext(),
        options,
    )
    try:
        if writer.hasError():
            raise _refused(writer.errorMessage())
        result, without_geometry = _pour(layer, plan, writer, progress)
    finally:
        sip.delete(writer)  # closes the file now, even while an exception still refers to it
    with open_dataset(path) as written:  # the writer does not report a failure to commit, as on a full disk
        if written.layers[0].count != result.features:
            raise _refused(tr("features are missing"))
    if without_geometry:  # the writer has given them empty geometries
        with gdal_session(path) as session:
            package = session.check(session.ogr.Open(str(path), 1))
            package.StartTransaction()
            for number in without_geometry:
                feature = package.GetLayer().GetFeature(number)
                feature.SetGeometryDirectly(None)
                package.GetLayer().SetFeature(feature)
            package.CommitTransaction()
            package = None
            session.check()
    return result


def _pour(layer: Snapshot, plan: Plan, sink: QgsFeatureSink, progress: Progress) -> tuple[LayerResult, list[int]]:
    """Also returns the numbers, from 1, of the features without a geometry."""
    if layer.path and layer.suffix in _READ_IN_PART_WHEN_CUT:
        with open_dataset(layer.path, progress):  # which refuses a damaged file
            progress.check()
    guard, features, done = plan.guard(), layer.features(), 0
    rewrite = plan.rewrite(guard)
    without_geometry: list[int] = []
    zones = LostZones(layer, isinstance(sink, QgsVectorFileWriter), progress)
    with concerning(layer.name):
        while block := list(islice(features, _FEATURES_AT_ONCE)):
            progress.reach(done / max(layer.count, 1))
            geometries = geometries_of(block)
            bounds = geometries.convert(rewrite, done)[1]
            geometry = QgsGeometry()
            for feature, blob in zip(block, geometries.blobs()):
                if blob:
                    geometry.fromWkb(blob)
                    feature.setGeometry(geometry)
            zones.see(block)
            layer.placements.move(block, plan.conversion.move)
            for feature, bound in zip(block, plain(bounds) if rewrite.added else ()):
                feature.setAttributes([*feature.attributes(), bound])
            if not sink.addFeatures(block, QgsFeatureSink.Flag.FastInsert):
                raise _refused(sink.lastError())
            without_geometry += [done + 1 + index for index in indices(geometries.ends == geometries.begins)]
            done += len(block)
    warnings = [*guard.warnings(), *layer.placements.warnings, *zones.warnings()]
    if layer.suffix == ".dxf":
        warnings.append(
            tr(
                "Read through QGIS, a drawing loses its colours and the angle and size of its text. "
                "'Convert many files' reads the file itself, and keeps the angle and size."
            )
        )
    return LayerResult.of(layer.name, done, plan, warnings), without_geometry


def _refused(cause: str) -> KoreanDatumError:
    return KoreanDatumError(
        tr("QGIS could not write the output ({cause}). Check the disk, or choose a GeoPackage.", cause=cause)
    )
