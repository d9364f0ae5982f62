"""Converting arrays and files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..files.rasters.options import RasterOptions
from ..files.tables.options import TableOptions
from ..fitting.model import Model
from ..geodesy.conversions import Conversion
from ..geodesy.definitions import read_definition
from ..geodesy.routes import route
from ..jobs.converting import file as file_job
from ..jobs.converting.plan_text import set_aside
from ..jobs.converting.request import Request
from .arguments import AnyPath, AnySystem, checked_model, shift_of, system_text, warn


def conversion(
    source: AnySystem, target: AnySystem, *, shift: str | Sequence[float] | None = None, convention: str | None = None
) -> Conversion:
    """The conversion between two systems, for numbers and arrays.

    Args:
        source, target: An EPSG code, a name from the catalogue, WKT or a PROJ string.
        shift: "national" (the default), "bursa-wolf", or 3, 7 or 10 numbers from the old datum to the world datum:
            translations in metres, rotations in arcseconds, the scale in ppm, and the pivot in metres.
        convention: Of given rotations: "coordinate-frame" or "position-vector".

    >>> east, north = conversion(5174, 5186).forward(198000, 451000)
    >>> print(f"{east:.3f} {north:.3f}")
    198069.633 551305.180
    """
    chosen = shift_of(shift, convention)
    ends = [read_definition(system_text(system) or "") for system in (source, target)]
    warn(text for end in ends for text in [*end.notes, *set_aside(end, chosen, None)])
    return route(ends[0].system, ends[1].system, chosen)


def convert_file(
    path: AnyPath,
    output: AnyPath,
    *,
    source: AnySystem | None = None,
    target: AnySystem | None = None,
    model: Model | None = None,
    reverse: bool = False,
    east_column: str | None = None,
    north_column: str | None = None,
    overwrite: bool = False,
    layer: str | None = None,
    output_layer: str | None = None,
    keep_pixels: bool = False,
    resampling: str = "auto",
    height_column: str | None = None,
    geoid_grid: AnyPath | None = None,
    error_bound: bool = False,
) -> list[Path]:
    """Convert a file as `korean-datum convert` does, and return the files written.

    Args:
        path, output: The extension of `output` chooses the format.
        source: Overrules what the file says. Without it, the file's own definition or its contents decide.
        target: By default the model's target, or else the 2010 zone in which the data lies.
        model, reverse: A model to apply, and whether from its target back to its source.
        east_column, north_column: A table's coordinate columns, where their titles leave doubt.
        overwrite: Whether an existing output may be replaced. An input never is.
        layer: The one layer to convert, of a file that has several.
        output_layer: The one layer to add to a GeoPackage, or to replace in it.
        keep_pixels: Rewrite only a raster's georeferencing. Refused unless that is within a tenth of a pixel.
        resampling: Of a raster: "auto" (nearest for classes, else bilinear), "nearest", "bilinear" or "cubic".
        height_column: A table's ellipsoidal heights, to convert in three dimensions.
        geoid_grid: A geoid's file, or "EGM96", by which those heights are also given as orthometric heights.
        error_bound: Add the field `err_bound`: the model's error bound at each feature, in metres.

    >>> [path.name for path in convert_file("samples/parcels.shp", "parcels.gpkg", target=5186)]
    ['parcels.gpkg']
    """
    request = Request(
        system_text(source),
        system_text(target),
        checked_model(model),
        reverse,
        layer=layer,
        table=TableOptions(east_column, north_column, height_column, geoid=str(geoid_grid) if geoid_grid else None),
        overwrite=overwrite,
        output_layer=output_layer,
        error_bound=error_bound,
        raster=RasterOptions(keep_pixels, resampling),
    )
    result = file_job.convert_file(Path(path), Path(output), request)
    warn(result.warnings)
    return result.outputs
