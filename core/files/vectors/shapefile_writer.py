"""New shapefiles from any source. A shapefile holds one family of geometry, so a mixed layer becomes several."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import ExitStack, closing
from itertools import compress
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...language import tr
from ...progress import Progress
from .dbf_cells import ColumnWriter
from .dbf_writer import DbfWriter
from .feed import Feed
from .geometry_types import LINE, MULTIPOINT, NAMES, POINT, POLYGON, STRAIGHTENED, TO_MULTI, base, has_m, has_z
from .layer import companion, write_prj
from .shp_records import SHAPE_LINE, SHAPE_MULTIPOINT, SHAPE_POINT, SHAPE_POLYGON
from .shp_writer import ShpWriter
from .source import Columns

_LABELS = {POINT: "points", LINE: "lines", POLYGON: "polygons"}
_SHAPES = {POINT: SHAPE_POINT, LINE: SHAPE_LINE, POLYGON: SHAPE_POLYGON}
_OF_SINGLE_OR_MULTI = {family + step: family for family in _LABELS for step in (0, TO_MULTI)}
# By base type; 0 for a null or a collection.
_FAMILIES = np.array([_OF_SINGLE_OR_MULTI.get(STRAIGHTENED.get(code, code), 0) for code in range(len(NAMES))])


def write_shapefiles(feed: Feed, place_for: Callable[[str], Path], progress: Progress) -> None:
    """`place_for` is given "points", "lines" or "polygons" where there are several, and otherwise nothing."""
    families = _by_family(feed.source.geometry_types(progress.part(0, 0.1)), feed.source.declared_type)
    columns, writers = [ColumnWriter(field, feed.report) for field in feed.fields], {}
    with ExitStack() as files:
        for family, codes in families.items():
            place = place_for(_LABELS[family] if len(families) > 1 else "")
            write_prj(place, feed.target)
            table = files.enter_context(closing(DbfWriter(companion(place, ".dbf"), columns)))
            writers[family] = _open_shapes(files, place, family, codes), table
        for block, boxes in feed.converted(progress.part(0.1, 0.9), straight=True):
            of_feature, empty = _FAMILIES[base(block.geometries.types)], np.isnan(boxes[:, 0])
            if (of_feature[~empty] == 0).any():
                raise KoreanDatumError(tr("A shapefile cannot hold geometry collections. Choose a GeoPackage."))
            of_feature[of_feature == 0] = min(families)
            for family, (shapes, table) in writers.items():
                if (chosen := of_feature == family).any():
                    shapes.write(block.geometries, boxes, chosen)
                    if any(map(has_z, families[family])):
                        feed.report.given_heights += int((chosen & ~empty & ~has_z(block.geometries.types)).sum())
                    table.write(_only(chosen, block.columns), int(chosen.sum()))
        for shapes, table in writers.values():
            shapes.finish()
            table.finish(progress)
            companion(table.path, ".cpg").write_text(table.encoding, encoding="ascii")
    feed.report.lost_fields += table.renamed()


def _only(chosen: np.ndarray, columns: Columns) -> Columns:
    return columns if chosen.all() else [list(compress(column, chosen)) for column in columns]


def _by_family(types: Collection[int], declared: int) -> dict[int, list[int]]:
    families: dict[int, list[int]] = {}
    for code in types:
        if family := int(_FAMILIES[base(code)]):
            families.setdefault(family, []).append(code)
    return dict(sorted(families.items())) or {int(_FAMILIES[base(declared)]) or POINT: [declared]}


def _open_shapes(files: ExitStack, place: Path, family: int, codes: list[int]) -> ShpWriter:
    shp, index = (files.enter_context(path.open("wb")) for path in (place, companion(place, ".shx")))
    shape = SHAPE_MULTIPOINT if MULTIPOINT in map(base, codes) else _SHAPES[family]
    return ShpWriter(shp, index, shape, any(map(has_z, codes)), any(map(has_m, codes)))
