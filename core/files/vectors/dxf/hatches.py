"""Hatches and multi-polygons, whose groups change meaning between the boundary, the pattern and the seeds."""

from __future__ import annotations

from functools import partial

from . import figures as role
from .figures import Figure, Roles, Similarity, with_strays
from .records import Record

_POLYLINE_PATH = 2
_ARC_EDGE, _ELLIPSE_EDGE = 2, 3
_PATH: Roles = with_strays({10: role.position, 11: role.position, 12: role.direction, 13: role.direction})
_EDGES: dict[int, Roles] = {
    _ARC_EDGE: with_strays({10: role.position, 40: role.length}),
    _ELLIPSE_EDGE: with_strays({10: role.position, 11: role.vector}),
}


def hatch_figure(record: Record, end: int) -> Figure:
    figure, boundary = Figure(record, record.is_mirrored), min(record.index(91), end)
    pattern = min(end, *(record.index(code, boundary) for code in (75, 76, 98)))
    _assign_boundary(figure, boundary, pattern)
    figure.assign(_MPOLYGON_REST if record.kind == "MPOLYGON" else _HATCH_REST, pattern, end)
    return figure


def _assign_boundary(figure: Figure, start: int, end: int) -> None:
    record, edge, is_polyline = figure.record, 0, False
    for index in range(start, end):
        code = record.codes[index]
        if code == 92:
            is_polyline, edge = bool(record.integer(index) & _POLYLINE_PATH), 0
        elif code == 72 and not is_polyline:
            edge = record.integer(index)
        elif code == 50 and edge == _ARC_EDGE:
            _assign_arc_angles(figure, index)
        elif assign := _EDGES.get(edge, _PATH).get(code):
            assign(figure, index)


def _assign_arc_angles(figure: Figure, index: int) -> None:
    record = figure.record
    if abs(record.number(index + 1) - record.number(index)) < 360:  # turned, a full circle may round to no arc
        clockwise = record.codes[index + 2 : index + 3] == [73] and not record.number(index + 2)
        for each in (index, index + 1):
            (role.clockwise_angle if clockwise else role.angle)(figure, each)


def _pattern_base(figure: Figure, index: int) -> None:
    figure.change_pair(index, lambda point, near: near.carry(point))


def _pattern_step(figure: Figure, index: int) -> None:
    figure.change_pair(index, lambda step, near: step * near.factor)


def _origin(figure: Figure, index: int) -> None:
    """A multi-polygon's vertices count from this point."""
    figure.record.join_point(index)
    figure.offset = figure.record.point(index)
    if figure.offset:
        figure.followers.append(partial(_move_origin, figure, index))


def _move_origin(figure: Figure, index: int, near: Similarity) -> None:
    record, shift = figure.record, near.carry(0j)
    record.set_point(index, figure.offset + shift)
    for each in (*figure.positions, *record.find(43)):
        record.set_point(each, record.point(each) - shift)


# The pattern is turned and scaled as a whole, so that its lines cross the boundary where they did.
_PATTERN: Roles = {
    41: role.length,
    43: _pattern_base,
    45: _pattern_step,
    49: role.length,
    52: role.angle,
    53: role.angle,
    460: role.angle_in_radians,
}
_HATCH_REST = with_strays({**_PATTERN, 10: role.optional_carried_point})  # seeds
_MPOLYGON_REST = with_strays({**_PATTERN, 10: role.position, 11: _origin})  # loops that it does not fill
