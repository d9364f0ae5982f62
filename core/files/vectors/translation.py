"""A change of format: any source into any writer, so that nothing is lost unannounced."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ...errors import KoreanDatumError, concerning
from ...language import listing, tr
from ...progress import Progress
from ..suffixes import LAYERS
from .feed import Feed
from .layer import Dataset, Rewrite, output_for_layer
from .losses import zero_height_warnings
from .source import Source

_GEOJSON = (".geojson", ".json")
_KEEP_IDS = (".gpkg", *_GEOJSON)


def sources_of(dataset: Dataset, rewrites: dict[str, Rewrite], progress: Progress) -> list[Source]:
    sources = {layer.name: layer.source(progress) for layer in dataset.layers if layer.name in rewrites}
    if None in sources.values():
        from .gdal_reader import gdal_sources

        left = [each for each in dataset.gdal_inputs() if each.name in sources and sources[each.name] is None]
        sources.update({each.name: gdal_sources(each)[0][0] for each in left})
    return list(filter(None, sources.values()))


def write_sources(
    sources: Sequence[Source], output: Path, rewrites: dict[str, Rewrite], progress: Progress
) -> tuple[list[str], list[str]]:
    """Write into the empty folder of `output`. Returns warnings, and losses."""
    suffix = output.suffix.lower()
    if suffix == ".zip":
        return _write_zipped(sources, output, rewrites, progress)
    if suffix not in LAYERS:
        raise KoreanDatumError(
            tr("A layer cannot be written as '{suffix}'. Choose from: {known}.", suffix=suffix, known=listing(LAYERS))
        )
    if suffix == ".kml" and any(rewrite.target.epsg != 4326 for rewrite in rewrites.values()):
        raise KoreanDatumError(tr("KML holds WGS 84 only. Choose EPSG:4326 as the target, or another format."))
    warnings, losses = [], []
    for index, source in enumerate(sources):
        label = source.name if len(sources) > 1 else ""
        with concerning(label), closing(Feed(source, rewrites[source.name])) as feed:
            _write_layer(feed, output, label, progress.part(index / len(sources), (index + 1) / len(sources)))
        prefix = f"{label}: " if label else ""
        heights = [] if source.lacking_height_is_zero else zero_height_warnings(feed.report.given_heights)
        notes = [*source.notes(), *feed.report.warnings, *heights, *_lost_ids(feed, suffix)]
        warnings += [prefix + note for note in notes]
        losses += [prefix + loss for loss in feed.report.losses()]
    return warnings, losses


def check_losses(losses: Sequence[str], output: Path, allowed: bool) -> list[str]:
    """The losses as warnings, where they are allowed."""
    if losses and not allowed:
        raise KoreanDatumError(
            tr(
                "{name} cannot hold everything. {losses} Choose a GeoPackage, or allow the loss (--allow-loss).",
                name=output.name,
                losses=" ".join(losses),
            )
        )
    return list(losses)


def _write_zipped(
    sources: Sequence[Source], output: Path, rewrites: dict[str, Rewrite], progress: Progress
) -> tuple[list[str], list[str]]:
    from ..archive import pack

    contents = output.with_name("contents")
    contents.mkdir()
    result = write_sources(sources, contents / f"{output.stem}.shp", rewrites, progress)
    pack(contents, output, progress)
    shutil.rmtree(contents)
    return result


def _write_layer(feed: Feed, output: Path, label: str, progress: Progress) -> None:
    def place_for(part: str = "") -> Path:
        name = "_".join(filter(None, [label, part]))
        return output_for_layer(output, name) if name else output

    # Imported by need, as the readers are.
    suffix = output.suffix.lower()
    try:
        if suffix == ".gpkg":
            from .geopackage.writer import write_geopackage

            write_geopackage(feed, output, progress)
        elif suffix == ".shp":
            from .shapefile_writer import write_shapefiles

            write_shapefiles(feed, place_for, progress)
        elif suffix in _GEOJSON:
            from .geojson.writer import write_geojson

            write_geojson(feed, place_for(), progress)
        elif suffix == ".dxf":
            _write_drawing(feed, place_for(), progress)
        else:
            from .gdal_writer import write_with_gdal

            write_with_gdal(feed, place_for(), progress)
    except UnicodeEncodeError as error:
        text = ascii(error.object[max(error.start - 10, 0) : error.end + 10])
        raise KoreanDatumError(
            tr("The text {text} holds half of a letter. Correct it in the input.", text=text)
        ) from None


def _write_drawing(feed: Feed, place: Path, progress: Progress) -> None:
    from .dxf.writer import write_drawing

    features = (
        (blob, values)
        for block, _ in feed.converted(progress.part(0, 0.95))
        for blob, *values in zip(block.geometries.wkbs(), *block.columns)
    )
    names, unchanged = [field.name for field in feed.fields], Rewrite.unchanged(feed.target)
    quiet = Progress(cancelled=progress.cancelled)
    feed.report.warnings += write_drawing(place, feed.source.name, names, features, 0, unchanged, quiet)


def _lost_ids(feed: Feed, suffix: str) -> list[str]:
    if suffix in _KEEP_IDS or not feed.has_own_ids:
        return []
    return [
        tr(
            "The features' ids ({name}) are not carried over. Copy them into a field first, if they are needed.",
            name=feed.source.id_name,
        )
    ]
