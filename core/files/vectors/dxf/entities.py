"""Which groups of each entity are positions, directions, angles and lengths."""

from __future__ import annotations

import math

from . import figures as role
from .blocks import Blocks, Placement
from .figures import Figure, Role, Roles, unit, with_strays
from .hatches import hatch_figure
from .multileaders import multileader_figure
from .records import APPLICATION, EMBEDDED_OBJECT, SUBCLASS, Record
from .site import Extent, Site

DIMENSIONS = ("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION")
UNDERLAYS = ("PDFUNDERLAY", "PDFREFERENCE", "DWFUNDERLAY", "DWFREFERENCE", "DGNUNDERLAY", "DGNREFERENCE")
_TEXTS, _HATCHES, _MULTILEADERS = ("TEXT", "ATTRIB", "ATTDEF"), ("HATCH", "MPOLYGON"), ("MULTILEADER", "MLEADER")
# These lie in a plane of their own, which a normal of (0, 0, -1) mirrors.
_IN_OWN_PLANE = {"LWPOLYLINE", "CIRCLE", "ARC", "SOLID", "TRACE", "SHAPE", "INSERT", *_TEXTS, *_HATCHES, *UNDERLAYS}
_POLYLINE_IN_WORLD, _POLYFACE, _VERTEX_KIND, _FACE = 8 | 16 | 64, 64, 64 | 128, 128
_DIMENSION_KIND, _ROTATED, _ORDINATE, _OF_LENGTHS = 15, 0, 6, (0, 1, 3, 4)
_NEAR_ITS_CONTENTS = 100.0  # metres
_WIDEST_SWEEP, _SHORTEST_CHORD = 270.0, 1.0  # degrees and metres; beyond them, the ends fix the centre poorly


def _text_angle(figure: Figure, index: int) -> None:
    """MTEXT has its points in the world, but its angle in its own plane. After group 75, a 50 is a column's height."""
    if index < figure.record.index(75):
        (role.clockwise_angle if figure.record.is_mirrored else role.angle)(figure, index)


def _helix_radius(figure: Figure, index: int) -> None:
    """Before the last subclass, a 40 is a knot of its spline."""
    if figure.record.index(SUBCLASS, index) == len(figure.record.codes):
        role.length(figure, index)


def _outside_cells(first_role: Role) -> Role:
    """A table's later groups of the same code are values in its cells."""

    def assign(figure: Figure, index: int) -> None:
        is_first = index == figure.record.index(figure.record.codes[index])
        (first_role if is_first else role.stray)(figure, index)

    return assign


def _measurement(figure: Figure, index: int) -> None:
    record = figure.record
    if record.kind == "DIMENSION" and record.flags(70) & _DIMENSION_KIND in _OF_LENGTHS and record.number(index) > 0:
        role.length(figure, index)


_CORNERS: Roles = dict.fromkeys((10, 11, 12, 13), role.position)
_CURVE: Roles = {10: role.position, 11: role.position, 12: role.direction, 13: role.direction, 210: role.direction}
_DIRECTED: Roles = {10: role.position, 11: role.direction, 210: role.direction}
_PICTURE: Roles = {10: role.position, 11: role.vector, 12: role.vector, 13: role.kept, 14: role.kept}
_PLACED: Roles = {41: role.length, 42: role.length, 50: role.angle}
_UNDERLAY: Roles = {**_PLACED, 10: role.position, 11: role.kept}
_TEXT: Roles = {10: role.position, 11: role.optional_position, 50: role.angle}
_KNOWN: dict[str, Roles] = {
    "POINT": {10: role.position, 210: role.direction},
    "LINE": {10: role.position, 11: role.position, 210: role.direction},
    "LWPOLYLINE": {10: role.position},
    "POLYLINE": {10: role.kept},  # only the elevation
    "VERTEX": {10: role.position, 50: role.angle},
    "SEQEND": {},
    "CIRCLE": {10: role.position, 40: role.length},
    "ARC": {10: role.position, 40: role.length, 50: role.angle, 51: role.angle},
    "ELLIPSE": {10: role.position, 11: role.vector, 210: role.direction},
    "SPLINE": _CURVE,
    "HELIX": {**_CURVE, 40: _helix_radius},
    "MLINE": _CURVE,
    "MESH": {10: role.position},
    "MTEXT": {**_DIRECTED, 50: _text_angle},
    "SHAPE": {10: role.position, 50: role.angle},
    "LIGHT": {10: role.position, 11: role.optional_position},
    "LEADER": {10: role.position, 210: role.direction, 211: role.direction, 212: role.vector, 213: role.vector},
    "INSERT": {**_PLACED, 10: role.position, 44: role.length, 45: role.length},
    **dict.fromkeys(UNDERLAYS, _UNDERLAY),
    **dict.fromkeys(_TEXTS, _TEXT),
    **dict.fromkeys(("SOLID", "TRACE", "3DFACE"), _CORNERS),
    **dict.fromkeys(("RAY", "XLINE", "TOLERANCE"), _DIRECTED),
    "ACAD_TABLE": {10: _outside_cells(role.position), 11: _outside_cells(role.direction), 210: role.direction},
    **dict.fromkeys(("IMAGE", "WIPEOUT"), _PICTURE),
}
_ROLES = {kind: with_strays(roles) for kind, roles in _KNOWN.items()}
_COLUMNS = with_strays({10: role.direction, 11: role.optional_position})  # embedded in MTEXT, the other way round
_DIMENSION_IN_WORLD = with_strays(
    {**dict.fromkeys((10, 13, 14, 15, 17), role.optional_position), 42: _measurement}
    | dict.fromkeys((11, 12, 16), role.kept)
)
_DIMENSION_IN_PLANE: Roles = {
    11: role.optional_position,
    16: role.optional_position,
    50: role.angle,
    51: role.clockwise_angle,
}
_LEVEL, _UNSCALED = {50: b"0.0"}, {41: b"1.0", 42: b"1.0"}
_EASTWARD = {11: b"1.0", 21: b"0.0", 31: b"0.0"}
# A value at its default is not written, so it must be added before it can change.
_DEFAULTS = {
    **dict.fromkeys((*_TEXTS, "SHAPE"), _LEVEL),
    **dict.fromkeys(("INSERT", *UNDERLAYS), _UNSCALED | _LEVEL),
    "ARC": {50: b"0.0", 51: b"360.0"},
    "TOLERANCE": _EASTWARD,
}
MOVABLE = {*_ROLES, *DIMENSIONS, *_HATCHES, *_MULTILEADERS}


def figures_of(record: Record, blocks: Blocks, site: Site) -> list[Figure] | None:
    """None for what cannot be moved: an unknown kind, or a flat entity in a tilted plane, with its parts."""
    kind, head = record.kind, record.head
    if kind not in MOVABLE or _is_in_tilted_plane(record) or (head and _is_in_tilted_plane(head)):
        return None
    if kind == "VERTEX":
        return [_vertex_figure(record, head or record)]
    _add_defaults(record)
    end = _end_of_entity(record)
    if kind in _MULTILEADERS:
        figure = multileader_figure(record, end)
        return None if figure is None else [figure]
    if kind in DIMENSIONS:
        return _dimension_figures(record, end)
    if kind in _HATCHES:
        return [hatch_figure(record, end)]
    figure = Figure(record, record.is_mirrored and _is_flat(record)).assign(_ROLES[kind], 1, end)
    if figure.positions and (kind == "INSERT" or kind in UNDERLAYS):
        _anchor_on_contents(figure, blocks, site)
    elif figure.positions and kind == "ARC":
        _anchor_on_ends(figure)
    return [figure, _embedded_figure(record, end)] if EMBEDDED_OBJECT in record.codes else [figure]


def is_ordinate_dimension(record: Record) -> bool:
    return record.kind == "DIMENSION" and record.flags(70) & _DIMENSION_KIND == _ORDINATE


def _is_flat(record: Record) -> bool:
    return record.kind in _IN_OWN_PLANE or (record.kind == "POLYLINE" and not record.flags(70) & _POLYLINE_IN_WORLD)


def _is_in_tilted_plane(record: Record) -> bool:
    return record.is_tilted and (_is_flat(record) or record.kind in DIMENSIONS)


def _end_of_entity(record: Record) -> int:
    """An embedded object and extended data use the codes for other things."""
    return min(record.index(EMBEDDED_OBJECT), record.index(APPLICATION))


def _add_defaults(record: Record) -> None:
    kind = record.kind
    if kind in _DEFAULTS:
        _add_missing(record, _DEFAULTS[kind], 0, _end_of_entity(record), (10, 20, 30, 40, 41, 42, 50))
    elif kind == "DIMENSION" and record.flags(70) & _DIMENSION_KIND == _ROTATED:
        _add_missing(record, _LEVEL, 0, _end_of_entity(record), (14, 24, 34))
    elif kind == "MTEXT":
        _add_text_direction(record, 0, _end_of_entity(record))
    if kind in _TEXTS and EMBEDDED_OBJECT in record.codes:
        _add_text_direction(record, record.index(EMBEDDED_OBJECT), record.index(APPLICATION))


def _add_text_direction(record: Record, start: int, end: int) -> None:
    """As a vector, since programs disagree on what an angle means in mirrored text."""
    if record.index(50, start) >= min(end, record.index(75, start)):
        _add_missing(record, _EASTWARD, start, end, (10, 20, 30, 11, 21))


def _add_missing(record: Record, defaults: dict[int, bytes], start: int, end: int, after: tuple[int, ...]) -> None:
    """After the first group of each code in `after`, which keeps them in the right subclass."""
    place = max((index for code in after if (index := record.index(code, start)) < end), default=end - 1) + 1
    for code in [code for code in defaults if record.index(code, start) >= end][::-1]:
        record.insert(place, code, defaults[code])


def _vertex_figure(vertices: Record, polyline: Record) -> Figure:
    """A face of a mesh is written as a vertex, but holds indices and no position."""
    figure, size = Figure(vertices, polyline.is_mirrored and _is_flat(polyline)), len(vertices.codes)
    if not polyline.flags(70) & _POLYFACE:
        return figure.assign(_ROLES["VERTEX"], 1, size)
    starts = vertices.find(0)
    for start, end in zip(starts, [*starts[1:], size]):
        flags = (vertices.integer(index) for index in range(start, end) if vertices.codes[index] == 70)
        if next(flags, 0) & _VERTEX_KIND != _FACE:
            figure.assign(_ROLES["VERTEX"], start, end)
    return figure


def _embedded_figure(record: Record, start: int) -> Figure:
    roles = _COLUMNS if record.kind == "MTEXT" else _ROLES["MTEXT"] if record.kind in _TEXTS else with_strays({})
    return Figure(record).assign(roles, start, record.index(APPLICATION))


def _dimension_figures(record: Record, end: int) -> list[Figure]:
    in_world = Figure(record).assign(_DIMENSION_IN_WORLD, 1, end)
    in_plane = Figure(record, record.is_mirrored).assign(_DIMENSION_IN_PLANE, 1, end)
    if in_world.positions:
        in_plane.anchor = in_plane.from_world(record.point(in_world.positions[-1]))
    return [in_world, in_plane]


def _anchor_on_ends(figure: Figure) -> None:
    """An arc must go on meeting its neighbours, and a model may move its distant centre by centimetres more."""
    record = figure.record
    start, end = (record.point_of(10) + record.value(40) * unit(record.value(code)) for code in (50, 51))
    sweep = (record.value(51) - record.value(50)) % 360
    if sweep <= _WIDEST_SWEEP and math.hypot((end - start).real, (end - start).imag) >= _SHORTEST_CHORD:
        figure.chord = [start, end]
        while figure.positions:
            role.carried_point(figure, figure.positions.pop())


def _anchor_on_contents(figure: Figure, blocks: Blocks, site: Site) -> None:
    """A map is often inserted at 0, 0, where the conversion is metres different from where the map is drawn."""
    record = figure.record
    insertion = record.point(figure.positions[0])
    if record.kind == "INSERT":
        figure.outline = blocks.outline(Placement.of(record))
    if figure.outline:
        contents = Extent.around(figure.outline)
        if contents.holds(insertion, _NEAR_ITS_CONTENTS):
            return
        figure.anchor = contents.centre
    elif not insertion or record.kind in UNDERLAYS or record.name(2) in blocks.external:
        if site.holds(figure.to_world(insertion)) or (insertion and not site.extent):
            return
        figure.anchor = figure.from_world(site.anchor_for(0j))  # unseen contents presumably show the same ground
    else:
        return
    role.carried_point(figure, figure.positions.pop(0))
