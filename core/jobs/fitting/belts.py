"""Control points that are registered in several belts of one datum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...files.tables.origins import belt_beside
from ...files.tables.words import BELT_BY_MERIDIAN
from ...fitting.control import ControlSet
from ...geodesy.routes import exact_route, route
from ...geodesy.systems import Box, System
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
        # One origin column often speaks for both sides of its row. A mislabelled point fits that too, but moves away.
        beside = _same_belt(origin, control.target)
        if (
            beside
            and denied.all()
            and (_gaps(origin, registered, beside, target) <= _MISLABELLED).all()
            and _adjoins(moved, control)
        ):
            denied[:] = False
            for row, position in zip(rows, np.column_stack(exact_route(beside, control.target).move(*target)).tolist()):
                points[row] = replace(points[row], target=tuple(position))
            notes.append(_moved(len(rows), beside, control.target))
        for row, position in zip(rows[~denied], moved[~denied].tolist()):
            points[row] = replace(points[row], source=tuple(position), origin=None)
        if not denied.all():
            notes.append(_moved(int((~denied).sum()), origin, control.source))
        if denied.any():
            names = listing(points[row].name for row in rows[denied])
            text = tr(
                "Read in their origin, {origin}, these points lie far from their targets: {names}. Check them.",
                origin=origin.id,
                names=names,
            )
            warnings.append(text)
    return replace(control, points=tuple(points), notes=tuple(notes), warnings=tuple(warnings))


def _same_belt(origin: System, target: System) -> System | None:
    """The belt of the target's series that has the origin's meridian."""
    belt = BELT_BY_MERIDIAN.get(str(round(origin.projection.central_meridian))) if origin.projection else None
    return belt_beside(target, belt) if belt else None


def _adjoins(moved: np.ndarray, control: ControlSet) -> bool:
    """Whether all lie near the points that are registered in the source's own belt."""
    own = control.column("source")[[point.origin is None for point in control.points]]
    own = own[np.isfinite(own).all(axis=1)]
    return bool(len(own) and Box.around(*own.T).grown(_MISLABELLED).holds(*moved.T).all())


def _moved(count: int, origin: System, system: System) -> str:
    return tr(
        "{count} points in {origin} are moved to {source} by formula.", count=count, origin=origin.id, source=system.id
    )


def _gaps(origin: System, registered: np.ndarray, target: System, positions: np.ndarray) -> np.ndarray:
    if target.datum is None:
        return np.zeros(registered.shape[1])
    with np.errstate(all="ignore"):
        return np.hypot(*target.offsets((positions[0], positions[1]), route(origin, target).move(*registered)))
