"""What must change in a record, and the roles that a group can play in that.

Points are complex numbers, easting + northing·i, so that a turn with a change of scale is one multiplication.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .records import POINT_CODES, Record


class Similarity(NamedTuple):
    """The conversion near one point."""

    before: complex
    after: complex
    factor: complex  # what one unit eastward becomes

    @property
    def radians(self) -> float:
        return cmath.phase(self.factor)

    @property
    def degrees(self) -> float:
        return math.degrees(self.radians)

    @property
    def rotation(self) -> complex:
        return self.factor / abs(self.factor)

    def carry(self, point: complex) -> complex:
        return self.after + self.factor * (point - self.before)


class Figure:
    """Each position is converted by itself. The followers take the conversion's similarity at the anchor."""

    __slots__ = ("anchor", "chord", "followers", "mirrored", "offset", "outline", "positions", "record", "strays")

    def __init__(self, record: Record, mirrored: bool = False, anchor: complex | None = None) -> None:
        self.record, self.mirrored = record, mirrored
        self.anchor = anchor  # the first position, unless it is set
        self.chord: list[complex] = []  # two points whose move gives the similarity, in place of the anchor
        self.offset = 0j  # of the origin that its coordinates count from
        self.positions: list[int] = []
        self.followers: list[Callable[[Similarity], None]] = []
        self.outline: list[complex] = []  # of a block, which moves as a whole
        self.strays: list[int] = []  # points whose meaning is not known

    def to_world(self, point: complex) -> complex:
        return mirror(point + self.offset) if self.mirrored else point + self.offset

    def from_world(self, point: complex) -> complex:
        return (mirror(point) if self.mirrored else point) - self.offset

    def world_positions(self) -> list[complex]:
        """Or the ends of its chord."""
        points = self.chord or self.record.points(self.positions)
        return list(map(self.to_world, points)) if self.mirrored or self.offset else points

    def world_outline(self) -> list[complex]:
        return list(map(self.to_world, self.outline))

    def assign(self, roles: Roles, start: int, end: int) -> Figure:
        codes = self.record.codes
        for index in range(start, end):
            if (code := codes[index]) in roles:
                if roles[code] is position and index + 1 < end and codes[index + 1] == code + 10:
                    self.positions.append(index)  # as nearly all groups with a role are, so without a call
                else:
                    roles[code](self, index)
        return self

    def change_number(self, index: int, rule: Callable[[float, Similarity], float]) -> None:
        record = self.record
        self.followers.append(lambda near: record.set(index, rule(record.number(index), near)))

    def change_pair(self, index: int, rule: Callable[[complex, Similarity], complex]) -> None:
        record = self.record
        self.followers.append(lambda near: record.set_point(index, rule(record.point(index), near)))


Role = Callable[[Figure, int], None]
Roles = Mapping[int, Role]


def mirror(point: complex) -> complex:
    return -point.conjugate()


def unit(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees % 360))


def position(figure: Figure, index: int) -> None:
    figure.record.join_point(index)
    figure.positions.append(index)


def optional_position(figure: Figure, index: int) -> None:
    if _is_used(figure, index):
        figure.positions.append(index)


def carried_point(figure: Figure, index: int) -> None:
    """It keeps its place relative to the figure, however far away it is."""
    figure.record.join_point(index)
    figure.change_pair(index, lambda point, near: near.carry(point))


def optional_carried_point(figure: Figure, index: int) -> None:
    if _is_used(figure, index):
        carried_point(figure, index)


def vector(figure: Figure, index: int) -> None:
    if _is_used(figure, index):
        figure.change_pair(index, lambda point, near: point * near.factor)


def direction(figure: Figure, index: int) -> None:
    if _is_used(figure, index):
        figure.change_pair(index, lambda point, near: point * near.rotation)


def angle(figure: Figure, index: int) -> None:
    figure.change_number(index, lambda degrees, near: degrees + near.degrees)


def clockwise_angle(figure: Figure, index: int) -> None:
    figure.change_number(index, lambda degrees, near: degrees - near.degrees)


def angle_in_radians(figure: Figure, index: int) -> None:
    figure.change_number(index, lambda radians, near: radians + near.radians)


def length(figure: Figure, index: int) -> None:
    figure.change_number(index, lambda value, near: value * abs(near.factor))


def kept(figure: Figure, index: int) -> None:
    """Written as a point, but no place on the ground: a size in pixels, an elevation, a scale."""


def stray(figure: Figure, index: int) -> None:
    if figure.record.is_point(index):
        figure.strays.append(index)


def with_strays(roles: Roles) -> Roles:
    """So that a point without a role is noticed."""
    return {**dict.fromkeys(POINT_CODES, stray), **roles}


def landmark(record: Record, index: int) -> Figure:
    """A point that is converted where it lies, without being counted or rounded as a vertex is."""
    figure = Figure(record, anchor=record.point(index))
    figure.change_pair(index, lambda _, near: near.after)
    return figure


def _is_used(figure: Figure, index: int) -> bool:
    """Programs write 0, 0 for a point that they do not use."""
    figure.record.join_point(index)
    return bool(figure.record.point(index))
