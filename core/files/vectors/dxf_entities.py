"""Which groups of each DXF entity are positions, directions, angles and lengths (AutoCAD's DXF reference)."""

from __future__ import annotations

from dataclasses import dataclass, field

from .dxf_groups import Entity, Groups

# Codes of positions, directions, angles in degrees, and lengths.
_CODES: dict[str, tuple[tuple[int, ...], ...]] = {
    "POINT": ((10,), (), (), ()),
    "LINE": ((10, 11), (), (), ()),
    "LWPOLYLINE": ((10,), (), (), ()),
    "POLYLINE": ((), (), (), ()),  # its own point is only the elevation
    "VERTEX": ((10,), (), (), ()),
    "SEQEND": ((), (), (), ()),
    "CIRCLE": ((10,), (), (), (40,)),
    "ARC": ((10,), (), (50, 51), (40,)),
    "ELLIPSE": ((10,), (11,), (), ()),
    "SPLINE": ((10, 11), (12, 13), (), ()),
    "TEXT": ((10, 11), (), (50,), ()),
    "ATTRIB": ((10, 11), (), (50,), ()),
    "ATTDEF": ((10, 11), (), (50,), ()),
    "MTEXT": ((10,), (11,), (50,), ()),
    "SHAPE": ((10,), (), (50,), ()),
    "INSERT": ((10,), (), (50,), (41, 42)),
    "SOLID": ((10, 11, 12, 13), (), (), ()),
    "TRACE": ((10, 11, 12, 13), (), (), ()),
    "3DFACE": ((10, 11, 12, 13), (), (), ()),
    "RAY": ((10,), (11,), (), ()),
    "XLINE": ((10,), (11,), (), ()),
    "LEADER": ((10,), (), (), ()),
    "TOLERANCE": ((10,), (11,), (), ()),
    "MLINE": ((10, 11), (12, 13), (), ()),
    "IMAGE": ((10,), (11, 12), (), ()),
    "WIPEOUT": ((10,), (11, 12), (), ()),
    "DIMENSION": ((10, 11, 13, 14, 15, 16), (), (50,), ()),
    "HATCH": ((), (), (), ()),
}
HAVE_DEFAULT_ANGLE = ("TEXT", "ATTRIB", "ATTDEF", "INSERT", "SHAPE")
# These lie in a plane of their own, which a normal of (0, 0, -1) mirrors.
_IN_OWN_PLANE = {"LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "SOLID", "TRACE", "HATCH", *HAVE_DEFAULT_ANGLE}
_POLYLINE_IN_WORLD = 8 | 16 | 64


@dataclass
class Geometry:
    """Indices of groups. Directions, angles and lengths follow the conversion at the first position."""

    entity: Entity
    mirrored: bool
    positions: list[int] = field(default_factory=list)
    directions: list[int] = field(default_factory=list)
    angles: list[int] = field(default_factory=list)
    clockwise_angles: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)


def geometry_of(groups: Groups, entity: Entity) -> Geometry | None:
    """None for what cannot be moved: an unknown kind, or a flat entity in a tilted plane."""
    if entity.kind not in _CODES:
        return None
    flat = entity.kind in _IN_OWN_PLANE and not (
        entity.kind == "POLYLINE" and int(groups.value(entity, 70)) & _POLYLINE_IN_WORLD
    )
    if flat and abs(groups.value(entity, 210)) + abs(groups.value(entity, 220)) > 1e-9:
        return None
    geometry = Geometry(entity, flat and groups.value(entity, 230, 1.0) < 0)
    if entity.kind == "HATCH":
        _add_hatch(groups, geometry)
    for member in [entity, *(part for part in entity.parts if part.kind == "VERTEX")]:
        if member.kind == "VERTEX" and int(groups.value(member, 70)) & 192 == 128:
            continue  # a face of a mesh: indices, not a position
        # What follows group 101 is an embedded object, whose codes mean other things.
        end = (groups.find(member, 101) or [member.last])[0]
        own = Entity(member.kind, member.section, member.block, member.first, end)
        positions, directions, angles, lengths = _CODES[member.kind]
        found = groups.pairs(own, *positions)
        if member.kind in ("TEXT", "ATTRIB", "ATTDEF", "DIMENSION"):
            found = found[:1] + [index for index in found[1:] if groups.point(index)]  # (0, 0) means unused
        geometry.positions += found
        geometry.directions += groups.pairs(own, *directions)
        geometry.angles += groups.find(own, *angles)
        geometry.lengths += groups.find(own, *lengths)
    return geometry


def _add_hatch(groups: Groups, geometry: Geometry) -> None:
    entity, edge, in_paths = geometry.entity, 0, False
    is_polyline = False
    for index in range(entity.first, entity.last):
        code = groups.codes[index]
        if code in (91, 98):  # boundary paths, and later the seed points
            in_paths, edge = True, 0
        elif code == 75:
            in_paths = False
        elif not in_paths:
            continue
        elif code == 92:
            is_polyline, edge = bool(int(groups.number(index)) & 2), 0
        elif code == 72 and not is_polyline:
            edge = int(groups.number(index))  # 1 line, 2 arc, 3 ellipse, 4 spline
        elif code == 10 or (code == 11 and edge != 3):
            geometry.positions.append(index)
        elif code in (11, 12, 13):
            geometry.directions.append(index)
        elif edge == 2 and code == 40:
            geometry.lengths.append(index)
        elif edge == 2 and code == 73:
            (geometry.angles if groups.number(index) else geometry.clockwise_angles).extend([index - 2, index - 1])
