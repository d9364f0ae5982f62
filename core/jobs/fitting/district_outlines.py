"""Reading the user's district polygons into the plane of a fit."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import KoreanDatumError
from ...files.vectors.layer import Layer
from ...fitting.control import ControlSet
from ...fitting.district_map import DistrictMap
from ...geodesy.definitions import read_system
from ...geodesy.routes import route
from ...language import listing, tr

MOST_DISTRICTS = 2000
_NAME_TITLES = re.compile("지구|도곽|도엽|구역|이름|명칭|명$|district|name|sheet|_nm$", re.IGNORECASE)


def read_districts(
    layer: Layer, name_field: str | None, control: ControlSet
) -> tuple[DistrictMap, list[str], list[str]]:
    """The districts, notes and warnings."""
    if layer.count > MOST_DISTRICTS:
        raise KoreanDatumError(
            tr("It holds more than {count:,} districts. Keep those of the project.", count=MOST_DISTRICTS)
        )
    shapes = layer.shapes()
    if (
        not len(shapes.owners)
        or np.diff(shapes.bounds).min() < 4
        or (shapes.points[shapes.bounds[:-1]] != shapes.points[shapes.bounds[1:] - 1]).any()
    ):
        raise KoreanDatumError(tr("Districts must be closed polygons. Choose a polygon layer."))
    system, plane = read_system(layer.crs_text or control.source), control.in_plane("source")[0]
    if not (system.datum and plane.datum) and system.frame != plane.frame:
        raise KoreanDatumError(tr("The districts must be drawn in the source system, {system}.", system=plane.label))
    points = np.column_stack(route(system, plane).forward(*shapes.points.T)) * plane.unit
    names, note = _names(layer, name_field, shapes.parcel_count)
    outlines = DistrictMap.of(names, replace(shapes, points=points.round(4)))
    if overlapping := [pair for pair in outlines.neighbours() if outlines.overlap(*pair)]:
        pairs = listing((" | ".join(outlines.names[index] for index in pair) for pair in overlapping), 5)
        raise KoreanDatumError(tr("These districts overlap: {pairs}. Give each place one district.", pairs=pairs))
    assumed = tr("The districts name no system, and are taken to be in {system}.", system=system.label)
    return outlines, [note], [] if layer.crs_text else [assumed]


def _names(layer: Layer, field: str | None, count: int) -> tuple[list[str], str]:
    """Unasked, a field serves only if it tells every polygon apart, since polygons of one name are joined."""
    titles = [field] if field else [title for title in layer.attributes()[0] if _NAME_TITLES.search(title)]
    for title, values in zip(titles, layer.columns(titles)):
        names = ["" if value is None else str(value).strip() for value in values]
        if field and not all(names):
            raise KoreanDatumError(
                tr("District {number} has no '{field}'. Fill it in.", number=names.index("") + 1, field=field)
            )
        if field or (all(names) and len(set(names)) == count):
            return names, tr("The districts are named by their field '{field}'.", field=title)
    return [str(number + 1) for number in range(count)], tr(
        "Each polygon is a district, numbered in order. To name or join them, give the field (--district-field)."
    )
