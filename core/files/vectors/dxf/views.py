"""Viewports, named views and user coordinate systems, which must go on showing the same features."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from . import figures as role
from .figures import Figure, Similarity, landmark, unit
from .records import Record
from .site import Site

# The codes of the centre, the direction, the target, the twist and the height.
_CODES = {"VPORT": (12, 16, 17, 51, 40), "VIEWPORT": (12, 16, 17, 51, 45), "VIEW": (10, 11, 12, 50, 40)}
VIEWS = tuple(_CODES)
_FROM_ABOVE = 1e-9


class _View(NamedTuple):
    """The index of each group, or None. The centre counts from the target, along the axes of the screen."""

    record: Record
    centre: int | None
    direction: int | None
    target: int | None
    twist: int | None
    height: int | None

    def point(self, index: int | None) -> complex:
        return 0j if index is None else self.record.point(index)

    def number(self, index: int | None) -> float:
        return 0.0 if index is None else self.record.number(index)

    def vector(self, index: int | None) -> np.ndarray:
        codes, point = self.record.codes, self.point(index)
        has_third = index is not None and codes[index + 2 : index + 3] == [codes[index] + 20]
        return np.array([point.real, point.imag, self.number(index + 2) if index and has_third else 0.0])

    @property
    def untwisted_centre(self) -> complex:
        return self.point(self.centre) / unit(self.number(self.twist))


def view_figures(record: Record, site: Site) -> list[Figure]:
    if _shows_paper(record):
        return []
    snap_bases = [index for index in record.find_points(13) if site.holds(record.point(index))]
    axes = axes_figures(record, record.find_points(110), record.find_points(111, 112), site)
    return [_aim(_view_of(record), site), *axes, *(landmark(record, index) for index in snap_bases)]


def axes_figures(record: Record, origins: Sequence[int], axes: Sequence[int], site: Site) -> list[Figure]:
    """A user coordinate system goes with the ground, unless it is the world's."""
    origin = record.point(origins[0]) if origins else 0j
    if not origin and all(record.point(index) in (0, 1, 1j, -1, -1j) for index in axes):
        return []
    figure = Figure(record, anchor=site.anchor_for(origin))
    for index in origins:
        role.optional_carried_point(figure, index)
    for index in axes:
        role.direction(figure, index)
    return [figure]


def _shows_paper(record: Record) -> bool:
    """Each layout has one viewport that is the sheet itself. Its number is 1, or 0 while the layout is not open."""
    if record.kind == "VIEW":
        return bool(record.flags(70) & 1)
    if record.kind != "VIEWPORT":
        return False
    view = _view_of(record)
    looks_at = view.point(view.target) + view.point(view.centre)
    return record.flags(69) <= 1 and abs(looks_at - record.point_of(10)) <= 10 * abs(record.value(41, 1.0))


def _view_of(record: Record) -> _View:
    points, numbers = record.find_points(1010), record.find(1040)
    if record.kind == "VIEWPORT" and record.name(1000) == "MVIEW" and len(points) >= 2 and len(numbers) >= 4:
        return _View(record, numbers[2], points[1], points[0], numbers[0], numbers[1])  # Release 12: extended data
    codes = _CODES[record.kind]
    found = [*map(record.find_points, codes[:3]), *map(record.find, codes[3:])]
    return _View(record, *(indices[0] if indices else None for indices in found))


def _aim(view: _View, site: Site) -> Figure:
    looks_at = view.point(view.target) + view.untwisted_centre
    oblique = _oblique_sight(view, site)
    # Some programs leave an oblique direction in a view whose centre they give as a plan's.
    if oblique is not None and (site.holds(oblique) or not site.holds(looks_at)):
        figure = Figure(view.record, anchor=oblique)
        if view.target is not None:
            figure.change_pair(view.target, lambda target, near: target + near.after - near.before)
        return figure
    if view.record.kind == "VPORT" and view.record.name(2) == "*ACTIVE":
        looks_at = site.anchor_for(looks_at, view.number(view.height) / 2)  # so that it opens on its content
    figure = Figure(view.record, anchor=looks_at)
    figure.followers.append(partial(_move_plan, view))
    return figure


def _oblique_sight(view: _View, site: Site) -> complex | None:
    """Where the line of sight comes nearest to the site; None for a view from above."""
    sight = view.vector(view.direction)
    if not abs(sight[0]) + abs(sight[1]) > _FROM_ABOVE:
        return None
    with np.errstate(all="ignore"):
        sight /= np.linalg.norm(sight)
        across = np.array([-sight[1], sight[0], 0.0]) / np.hypot(sight[0], sight[1])
        centre, middle = view.untwisted_centre, site.anchor_for(0j)
        through = view.vector(view.target) + centre.real * across + centre.imag * np.cross(sight, across)
        nearest = through + sight * ((np.array([middle.real, middle.imag, 0.0]) - through) * sight).sum()
    return complex(nearest[0], nearest[1])


def _move_plan(view: _View, near: Similarity) -> None:
    """The plotted scale stays. North up stays north up, and a twisted view turns with the ground."""
    record, target, centre = view.record, view.point(view.target), view.point(view.centre)
    if view.twist is not None and view.number(view.twist):
        record.set(view.twist, view.number(view.twist) - near.degrees)
    if view.target is not None and (view.centre is None or abs(target) > abs(centre)):
        record.set_point(view.target, near.after - view.untwisted_centre)
    elif view.centre is not None:
        record.set_point(view.centre, (near.after - target) * unit(view.number(view.twist)))
