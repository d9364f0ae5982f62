"""The maps that an office files: where the work lies, and how its points are laid out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...arrays import spread
from ...fitting.control import CHECK, OFF, USED
from ...geodesy.ellipsoids import METRES_PER_DEGREE
from ...geodesy.gazetteer import districts, province
from ...geodesy.korea import outline
from ...geodesy.planar import convex_hull
from ...geodesy.systems import Box
from .svg import BLUE, GREY, INK, RED, WIDTH, label, north_arrow, round_length, scale_bar, svg, uncrowded

_KOREA = Box(124.5, 33.0, 132.1, 38.8)  # with Dokdo
_OVERVIEW, _HEIGHT = 250, 330  # the left panel's width, and both panels' height
_LEAST_VIEW = 4000.0  # metres
_MOST_UNITS, _MOST_POINTS = 400, 5000
_PALE = "#c8c8c8"
_MARKS = {USED: ("m0 -4l3.5 6h-7z", BLUE), CHECK: ("m-3 -3h6v6h-6z", "#2e7d32"), OFF: ("m-3 -3l6 6m0 -6l-6 6", GREY)}


class _Panel:
    """A rectangle of the figure that shows a box of the world, whose units are `metres` long east and north."""

    def __init__(self, left: float, width: float, height: float, box: Box, metres: Sequence[float]) -> None:
        self.left, self.width, self.height, self._centre = left, width, height, np.array(box.centre)
        self.scale = min(width / (box.east - box.west) / metres[0], height / (box.north - box.south) / metres[1])
        self._steps = np.array([metres[0], -metres[1]]) * self.scale
        half = np.abs(np.array([width, height]) / 2 / self._steps)
        self.view = Box(*(self._centre - half), *(self._centre + half))

    def place(self, positions: np.ndarray) -> np.ndarray:
        across, down = ((np.reshape(positions, (-1, 2)) - self._centre) * self._steps).T
        return self.left + self.width / 2 + across + 1j * (self.height / 2 + down)

    def lines(self, lines: Iterable[np.ndarray], colour: str, width: float = 0.7) -> str:
        """What leaves the panel is laid along its frame, since Qt cannot clip an SVG."""
        paths = []
        for places in map(self.place, lines):
            across = places.real.clip(self.left, self.left + self.width).round(1)
            corners = zip(across.tolist(), places.imag.clip(0, self.height).round(1).tolist())
            paths.append("M" + "L".join(f"{east} {north}" for east, north in corners))
        return f'<path d="{"".join(paths)}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

    @property
    def frame(self) -> str:
        return f'<path d="M{self.left} 0h{self.width}v{self.height}h{-self.width}z" fill="none" stroke="{GREY}"/>'


def location_map(degrees: np.ndarray) -> str:
    """Korea on the left, and on the right the area of the positions (longitude, latitude) among its 동 and 리."""
    box = Box.around(*degrees.T)
    metres = METRES_PER_DEGREE[1] * np.array([np.cos(np.radians(box.centre[1])), 1])
    reach = 0.8 * max(*(np.ptp(degrees, axis=0) * metres), _LEAST_VIEW) / metres
    whole = _Panel(0, _OVERVIEW, _HEIGHT, _KOREA, metres)
    near = _Panel(_OVERVIEW, WIDTH - _OVERVIEW, _HEIGHT, Box(*(box.centre - reach), *(box.centre + reach)), metres)
    borders, hull, spot = (
        [np.array(line) for line in outline()],
        convex_hull(degrees),
        whole.place(np.array(box.centre))[0],
    )
    rings, names = _units_in(near.view)
    shapes = [
        whole.lines(borders, GREY, 0.5),
        f'<circle cx="{spot.real:.1f}" cy="{spot.imag:.1f}" r="5" fill="none" stroke="{RED}" stroke-width="2"/>',
        near.lines(rings or borders, _PALE if rings else GREY),
        near.lines([np.vstack([hull, hull[:1]])], RED, 2),
    ]
    if names:
        middles = near.place(np.array([(ring.min(axis=0) + ring.max(axis=0)) / 2 for ring in rings]))
        inside = (abs(middles.real - near.left - near.width / 2) < near.width / 2 - 45) & (
            abs(middles.imag - _HEIGHT / 2) < _HEIGHT / 2 - 30
        )
        named = [(middle - 20, name) for middle, name, is_inside in zip(middles.tolist(), names, inside) if is_inside]
        shapes += [label(place, name, "#555", 9) for place, name in uncrowded(named, 14)]
    return svg(_HEIGHT, [*shapes, whole.frame, near.frame, *scale_bar(_HEIGHT, near.scale), *north_arrow()])


def point_map(positions: np.ndarray, names: Sequence[str], roles: Sequence[str], key: dict[str, str]) -> str:
    """Positions are metres east and north. `key` has the title of each role."""
    extent = np.maximum(np.ptp(positions, axis=0), 10.0)
    box = Box.around(*positions.T).grown(0.1 * float(extent.max()))
    height = round(float(np.clip(WIDTH * (box.north - box.south) / (box.east - box.west), 300, 520)))
    panel = _Panel(0, WIDTH, height, box, (1.0, 1.0))
    shown = list(spread(range(len(names)), _MOST_POINTS))
    places = panel.place(positions[shown]).tolist()
    shapes = [*_graticule(panel), *(_mark(place, roles[index]) for place, index in zip(places, shown))]
    # Points that are not in the fit are the ones that a reader looks for.
    named = sorted(zip(places, shown), key=lambda each: roles[each[1]] == USED)
    shapes += [label(*each, INK, 8) for each in uncrowded([(at + 5 - 3j, names[index]) for at, index in named], 8)]
    for column, role in enumerate(role for role in _MARKS if role in roles):
        start = complex(24 + 110 * column, height + 14)
        shapes += [_mark(start, role), label(start + 10 + 4j, key[role])]
    return svg(height + 32, [*shapes, panel.frame, *scale_bar(height + 32, panel.scale), *north_arrow()])


def _mark(place: complex, role: str) -> str:
    shape, colour = _MARKS[role]
    return f'<path d="M{place.real:.1f} {place.imag:.1f}{shape}" fill="none" stroke="{colour}" stroke-width="1.2"/>'


def _graticule(panel: _Panel) -> list[str]:
    view, shapes = panel.view, []
    step = round_length((view.east - view.west) / 3.5)
    for east in np.arange(np.ceil(view.west / step), view.east / step - 0.4) * step:
        line = np.array([[east, view.south], [east, view.north]])
        shapes += [panel.lines([line], "#e2e2e2"), label(panel.place(line)[0] + 3 - 4j, f"Y {round(east)}", GREY, 9)]
    for north in np.arange(np.ceil(view.south / step + 0.2), view.north / step - 0.1) * step:
        line = np.array([[view.west, north], [view.east, north]])
        shapes += [panel.lines([line], "#e2e2e2"), label(panel.place(line)[0] + 3 - 3j, f"X {round(north)}", GREY, 9)]
    return shapes


def _units_in(view: Box) -> tuple[list[np.ndarray], list[str]]:
    """The rings of the 동 and 리 that reach into a view, with a name for each; none if there are too many to read."""
    rings, names = [], []
    for held in map(province, sorted({code[:2] for code in districts()})):
        west, south, east, north = held.outlines.boxes / np.tile(METRES_PER_DEGREE, 2)[:, None]
        shapes = held.outlines.shapes
        for ring in np.flatnonzero(
            (west < view.east) & (east > view.west) & (south < view.north) & (north > view.south)
        ):
            rings.append(shapes.points[shapes.bounds[ring] : shapes.bounds[ring + 1]] / METRES_PER_DEGREE)
            names.append(held.names[shapes.owners[ring]])
    return (rings, names) if len(rings) <= _MOST_UNITS else ([], [])
