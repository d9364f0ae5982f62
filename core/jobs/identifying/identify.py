"""Which system is this file, table or layer in?"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...errors import KoreanDatumError, NoCoordinatesError, concerning
from ...files.outputs import file_errors
from ...files.rasters.raster import open_raster
from ...files.rasters.recognising import is_raster
from ...files.suffixes import TABLES
from ...files.tables.columns import choose_pair
from ...files.tables.options import TableOptions
from ...files.tables.reader import read_table
from ...files.tables.table import Table
from ...files.vectors.formats import choose_layer, choose_layers, open_dataset
from ...files.vectors.layer import Layer
from ...files.vectors.unreadable import RasterError
from ...geodesy.definitions import read_definition
from ...geodesy.routes import exact_route
from ...geodesy.systems import System
from ...language import tr
from ...progress import SILENT, Progress
from . import report
from .axis_order import titles_put_east_first
from .candidates import WORLD, Candidate
from .clues import Clues, layer_clues, layers_clues, sample_clues, table_clues
from .evidence import Evidence, Known, parse_known_point
from .result import Identification
from .weighing import Basis, Finding, weigh

__all__ = [
    "Evidence",
    "Identification",
    "Known",
    "identify",
    "identify_file",
    "identify_layer",
    "identify_table",
    "parse_known_point",
    "read_reference",
]
_MOST_LISTED = 12


def read_reference(path: Path, crs: str | None = None) -> Known:
    with open_dataset(path) as dataset:
        return Known.of(choose_layer(dataset, None), crs)


def identify_file(
    path: Path, evidence: Evidence, layer: str | None, table: TableOptions, progress: Progress = SILENT
) -> Identification:
    if path.suffix.lower() in TABLES:
        with concerning(path), file_errors(path):
            return identify_table(read_table(path, table.sheet, table.encoding, progress), table, evidence, progress)
    if not is_raster(path, layer):
        with suppress(RasterError):  # a rarer format, which only GDAL could tell
            return _identify_layers(path, evidence, layer, progress)
    with open_raster(path, layer) as raster, concerning(path):
        found = identify(sample_clues(raster.sample, path.name), raster.crs_text, evidence, progress)
    return replace(found, notes=[tr("This is a raster, and is judged by its extent."), *found.notes])


def _identify_layers(path: Path, evidence: Evidence, layer: str | None, progress: Progress) -> Identification:
    with open_dataset(path, progress) as dataset:
        layers = choose_layers(dataset, layer)
        if len({each.crs_text for each in layers}) > 1:
            choose_layer(dataset, None)  # raises: the layers differ, so one must be named
        return identify(layers_clues(layers, path.name), layers[0].crs_text, evidence, progress)


def identify_layer(layer: Layer, file_name: str, evidence: Evidence, progress: Progress = SILENT) -> Identification:
    return identify(layer_clues(layer, file_name), layer.crs_text, evidence, progress)


def identify_table(
    table: Table, options: TableOptions, evidence: Evidence, progress: Progress = SILENT
) -> Identification:
    """Columns called X and Y are reported the way round that the best reading takes them."""
    pair = choose_pair(table, options.east_column, options.north_column, None, options.notation)
    clues = table_clues(table, pair)
    if clues.either_order:
        first_look = replace(clues, either_order=not titles_put_east_first(pair))
        if any(best.swapped for best in weigh(first_look, None, evidence, progress).candidates[:1]):
            pair, clues = pair.swapped, replace(clues.reordered(swap=True), either_order=True)
        else:
            clues = first_look
    found = identify(clues, pair.system, evidence, progress)
    order = tr("Unless the axes are said to be swapped: {reading}", reading=pair.describe())
    return replace(
        found,
        notes=[*table.notes, order, *pair.notes, *found.notes],
        warnings=[*found.warnings, *table.warnings, *pair.warnings],
    )


def identify(clues: Clues, declared: str | None, evidence: Evidence, progress: Progress = SILENT) -> Identification:
    if not len(clues.sample):
        raise NoCoordinatesError(tr("It holds no coordinates to judge by. Choose another layer."))
    system, warnings = _read_declared(declared)
    finding = weigh(clues, system, evidence, progress)
    warnings += [*_about_declared(finding), *_about_reference(finding), *report.doubts(finding)]
    return Identification(
        finding.winner, _listed(finding), report.verdict(finding), system, clues.sample, report.notes(finding), warnings
    )


def _read_declared(text: str | None) -> tuple[System | None, list[str]]:
    """The system, if it is one that can be placed, and warnings."""
    if not text:
        return None, []
    try:
        definition = read_definition(text)
        system = definition.system
        exact_route(system, WORLD)  # raises for a local plane, or a datum without a shift
    except KoreanDatumError as error:
        return None, [str(error)]
    return system, list(definition.notes)


def _about_declared(finding: Finding) -> list[str]:
    declared = finding.stated
    if declared is None or declared == finding.winner:
        return []
    label = declared.system.label
    if finding.basis is Basis.MEASUREMENT:
        return [tr("The declared system, {declared}, contradicts the reference.", declared=label)]
    if finding.is_contradicted:
        return [tr("The declared system, {declared}, contradicts the places that the data names.", declared=label)]
    if declared.plausible:
        return []
    return [
        tr(
            "The declared system, {declared}, contradicts the data, which then {lands}.",
            declared=label,
            lands=declared.place,
        )
    ]


def _about_reference(finding: Finding) -> list[str]:
    if finding.measurement is None or finding.matched:
        return []
    if degrees := finding.measurement.own_degrees:
        return [tr("The columns {pair} match no system closely, so they decide nothing.", pair=degrees.label)]
    return [
        tr("No candidate matches the reference clearly. It must show the same features, in a system that is certain.")
    ]


def _listed(finding: Finding) -> list[Candidate]:
    notable = [finding.winner, finding.stated, *finding.standing]
    listed = [each for each in finding.candidates if each.plausible or each in notable]
    return (listed or finding.candidates)[:_MOST_LISTED]
