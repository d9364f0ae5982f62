"""Multileaders, whose geometry lies in nested parts that use the same codes for different things."""

from __future__ import annotations

from functools import partial

from . import figures as role
from .figures import Figure, Roles, Similarity, with_strays
from .records import Record

_OPENING = {(300, "CONTEXT_DATA{"), (302, "LEADER{"), (304, "LEADER_LINE{")}
_CLOSING = (301, 303, 305)
_MATRIX, _MATRIX_SIZE = 47, 4


def multileader_figure(record: Record, end: int) -> Figure | None:
    """None if it is not laid out as documented."""
    figure, depth = Figure(record), 0
    for index in range(end):
        code = record.codes[index]
        if 300 <= code <= 304 and (code, record.text(index)) in _OPENING:
            depth = min(depth + 1, len(_ROLES_BY_DEPTH) - 1)
        elif code in _CLOSING and record.text(index) == "}":
            depth = max(depth - 1, 0)
        elif assign := _ROLES_BY_DEPTH[depth].get(code):
            assign(figure, index)
    if not figure.positions:
        return None
    if len(cells := record.find(_MATRIX)) == _MATRIX_SIZE**2:
        figure.followers.append(partial(_move_matrix, record, cells))
    return figure


def _content_angle(normal_code: int, figure: Figure, index: int) -> None:
    """Measured in the plane of the text or the block."""
    sign = -1 if figure.record.value(normal_code + 20, 1.0) < 0 else 1
    figure.change_number(index, lambda radians, near: radians + sign * near.radians)


def _move_matrix(record: Record, cells: list[int], near: Similarity) -> None:
    """The block's placement again, row by row: three axes, then the insertion point."""
    for column, (east, north) in enumerate(zip(cells[:_MATRIX_SIZE], cells[_MATRIX_SIZE:])):
        value = complex(record.number(east), record.number(north))
        value = near.carry(value) if value and column == _MATRIX_SIZE - 1 else value * near.rotation
        record.set(east, value.real)
        record.set(north, value.imag)


_CONTEXT: Roles = {
    **dict.fromkeys((10, 12, 15), role.optional_position),
    **dict.fromkeys((11, 13, 14, 111, 112), role.direction),
    16: role.kept,
    42: partial(_content_angle, 11),
    46: partial(_content_angle, 14),
    110: role.optional_carried_point,
}
_LEADER: Roles = {**dict.fromkeys((10, 12, 13), role.optional_position), 11: role.direction}
_LEADER_LINE: Roles = {10: role.position, 11: role.optional_position, 12: role.optional_position}
_ROLES_BY_DEPTH = [with_strays(roles) for roles in ({10: role.kept}, _CONTEXT, _LEADER, _LEADER_LINE)]
