"""Control points that are registered in several belts of one datum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...fitting.control import ControlSet
from ...geodesy.routes import exact_route, route
from ...geodesy.systems import System
from ...language import listing, tr

_MISLABELLED = 20_000.0  # metres; belts lie 50 km or more apart, and a wrong datum moves a point by under 1 km


def in_one_belt(control: ControlSet) -> ControlSet:
    """With the points of other belts moved into the source's by formula, so that a fit can use them.

    A point whose target coordinates deny its belt stays as it is, and is named.
    """
    points, notes, warnings = list(control.points), list(control.notes), list(control.warnings)
    for origin in dict.fromkeys(point.origin for point in control.points):
        if origin is None or origin.datum is None or origin.frame != control.source.frame:
            continue
        rows = np.flatnonzero([point.origin == origin for point in points])
        registered, target = control.column("source")[rows].T, control.column("target")[rows].T
        denied = _gaps(origin, registered, control.target, target) > _MISLABELLED
        moved = np.column_stack(exact_route(origin, control.source).move(*registered))
        for row, position in zip(rows[~denied], moved[~denied].tolist()):
            points[row] = replace(points[row], source=tuple(position), origin=None)
        if not denied.all():
            text = tr(
                "{count} points in {origin} are moved to {source} by formula.",
                count=(~denied).sum(),
                origin=origin.id,
                source=control.source.id,
            )
            notes.append(text)
        if denied.any():
            names = listing(points[row].name for row in rows[denied])
            text = tr(
                "Read in their origin, {origin}, these points lie far from their targets: {names}. Check them.",
                origin=origin.id,
                names=names,
            )
            warnings.append(text)
    return replace(control, points=tuple(points), notes=tuple(notes), warnings=tuple(warnings))


def _gaps(origin: System, registered: np.ndarray, target: System, positions: np.ndarray) -> np.ndarray:
    if target.datum is None:
        return np.zeros(registered.shape[1])
    with np.errstate(all="ignore"):
        return np.hypot(*target.offsets((positions[0], positions[1]), route(origin, target).move(*registered)))
