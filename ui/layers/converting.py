"""Converting a QGIS layer, into a file or into any feature sink."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsFeatureSink, QgsGeometry, QgsVectorFileWriter, QgsWkbTypes
from qgis.PyQt import sip

from ...core.arrays import indices
from ...core.errors import KoreanDatumError, concerning
from ...core.files.gdal_access import gdal_session
from ...core.files.names import free_name
from ...core.files.outputs import family, staged
from ...core.files.vectors.formats import open_dataset
from ...core.files.vectors.layer import GdalInput, Rewrite
from ...core.files.vectors.translation import translate
from ...core.geodesy.systems import System
from ...core.jobs.converting.file import convert_file, plan_layers
from ...core.jobs.converting.plan import Plan
from ...core.jobs.converting.request import Request
from ...core.jobs.converting.results import FileResult, LayerResult
from ...core.language import tr
from ...core.progress import SILENT, Progress
from .crs import crs_of
from .snapshot import Snapshot, geometries_of

_FEATURES_AT_ONCE = 2000


def plan_for(layer: Snapshot, request: Request, progress: Progress = SILENT) -> Plan:
    with concerning(layer.name):
        return plan_layers([layer], request, progress)[0]


def convert_to_sink(
    layer: Snapshot, request: Request, make_sink: Callable[[System], QgsFeatureSink], progress: Progress
) -> FileResult:
    if layer.wkb_type == QgsWkbTypes.Type.Unknown:  # a memory layer of that type drops its features without a word
        raise KoreanDatumError(
            tr("{name}: Only a file can hold its mixed geometry types. Choose a GeoPackage.", name=layer.name)
        )
    plan = plan_for(layer, request, progress)
    return FileResult(layer.name, [_pour(layer, plan, make_sink(plan.target), progress)[0]])


def convert_to_file(layer: Snapshot, output: Path, request: Request, progress: Progress) -> FileResult:
    if layer.is_whole_file and layer.path:
        source = request.source or (layer.crs_text if layer.is_overridden else None)
        name = layer.name_in_file if layer.path.suffix.lower() == ".gpkg" else None
        if name or layer.path.suffix.lower() != ".gpkg" or _has_one_layer(layer.path):
            return convert_file(
                layer.path, output, replace(request, source=source, assume=layer.crs_text, layer=name), progress
            )
    plan = plan_for(layer, request, progress)
    with staged(output, family(layer.path) if layer.path else (), request.overwrite) as stage:
        # Always by way of a GeoPackage, which holds anything, so that the core can say what another format loses.
        direct = output.suffix.lower() == ".gpkg"
        package = stage.path if direct else stage.folder.parent / "features.gpkg"
        result = _write_package(layer, plan, package, output.stem, progress.part(0, 1 if direct else 0.5))
        rewrites = {output.stem: Rewrite.unchanged(plan.target)}
        warnings = (
            []
            if direct
            else translate([GdalInput(package)], stage.path, rewrites, request.allow_loss, progress.part(0.5, 1))
        )
    return FileResult(layer.name, [result], stage.published, warnings)


def _has_one_layer(path: Path) -> bool:
    with open_dataset(path) as dataset:
        return len(dataset.layers) == 1


def _write_package(layer: Snapshot, plan: Plan, path: Path, name: str, progress: Progress) -> LayerResult:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", name
    taken = {field.lower() for field in layer.fields.names()}  # a field called fid stays an ordinary field
    options.layerOptions = [f"FID={free_name('fid', taken)}", f"GEOMETRY_NAME={free_name('geom', taken)}"]
    writer = QgsVectorFileWriter.create(
        str(path), layer.fields, layer.wkb_type, crs_of(plan.target), QgsCoordinateTransformContext(), options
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
    guard, features, done = plan.guard(), layer.features(), 0
    without_geometry: list[int] = []
    with concerning(layer.name):
        while block := list(islice(features, _FEATURES_AT_ONCE)):
            progress.reach(done / max(layer.count, 1))
            geometries = geometries_of(block)
            geometries.move(guard)
            geometry = QgsGeometry()
            for feature, blob in zip(block, geometries.blobs()):
                if blob:
                    geometry.fromWkb(blob)
                    feature.setGeometry(geometry)
            if not sink.addFeatures(block, QgsFeatureSink.Flag.FastInsert):
                raise _refused(sink.lastError())
            without_geometry += [done + 1 + index for index in indices(geometries.ends == geometries.begins)]
            done += len(block)
    return LayerResult.of(layer.name, done, plan, guard.warnings()), without_geometry


def _refused(cause: str) -> KoreanDatumError:
    return KoreanDatumError(
        tr("QGIS could not write the output ({cause}). Check the disk, or choose a GeoPackage.", cause=cause)
    )
