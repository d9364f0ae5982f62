"""Identifying a system."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..files.tables.in_memory import Columns, ColumnsTable
from ..files.tables.options import TableOptions
from ..jobs.identifying.evidence import Evidence, parse_known_point
from ..jobs.identifying.identify import identify_file, identify_layer, identify_table, read_reference
from ..jobs.identifying.result import Identification
from .arguments import AnyPath, AnySystem, points_input, system_text, warn
from .frames import FrameLayer, has_geometry


def identify(
    path: AnyPath | Columns,
    *,
    reference: AnyPath | None = None,
    reference_crs: AnySystem | None = None,
    known_point: Sequence[float] | None = None,
    layer: str | None = None,
    east_column: str | None = None,
    north_column: str | None = None,
) -> Identification:
    """Find out which system data is in, as `korean-datum identify` does.

    The result's `system` is a catalogue id, or None where the evidence does not decide; `verdict` says why.
    `candidates` are the readings, best first, each with `system`, `swapped_axes` and `reason`.

    Args:
        path: A layer or table file, a GeoDataFrame, or a dict or DataFrame of columns, each of shape (n,).
        reference, reference_crs: A layer of the same features or of districts, and its system if it names none.
        known_point: Four numbers: a point as in the data, east first, then its true longitude and latitude in degrees.
        layer: The one layer to judge, of a file that has several.
        east_column, north_column: A table's coordinate columns, where their titles leave doubt.

    >>> identify("samples/parcels.shp").system
    'EPSG:5174'
    """
    evidence = Evidence(
        None if reference is None else read_reference(Path(reference), system_text(reference_crs)),
        None if known_point is None else parse_known_point(" ".join(map(str, known_point))),
    )
    given, columns = points_input(path), TableOptions(east_column, north_column)
    if isinstance(given, Path):
        found = identify_file(given, evidence, layer, columns)
    elif has_geometry(given) and not (east_column or north_column):
        found = identify_layer(FrameLayer(given), "", evidence)
    else:
        found = identify_table(ColumnsTable(given), columns, evidence)
    warn(found.warnings)
    return found
