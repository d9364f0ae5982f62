"""The sections on control points that a fit's and an audit's report share: two maps, and the coordinates."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...files.reports.document import Figure, Grid, Section, number
from ...files.reports.maps import location_map, point_map
from ...fitting.control import CHECK, OFF, USED, ControlSet
from ...geodesy.catalogue import WORLD_GEOGRAPHIC
from ...geodesy.korea import landing
from ...geodesy.routes import route
from ...geodesy.systems import AROUND_KOREA, System
from ...language import deferred, tr

ROLE_TITLES = {USED: deferred("used"), CHECK: deferred("check"), OFF: deferred("off")}
_IN_METRES = {
    "source": (deferred("Source X (north)"), deferred("Source Y (east)")),
    "target": (deferred("Target X (north)"), deferred("Target Y (east)")),
}
_IN_DEGREES = {
    "source": (deferred("Source latitude"), deferred("Source longitude")),
    "target": (deferred("Target latitude"), deferred("Target longitude")),
}


def axis_titles(side: str, system: System) -> list[str]:
    """North first."""
    return [tr(title) for title in (_IN_DEGREES if system.is_geographic else _IN_METRES)[side]]


def location_sections(system: System, positions: np.ndarray) -> list[Section]:
    """None for a local plane, or for places outside Korea."""
    if system.datum is None or not len(positions):
        return []
    degrees = np.column_stack(route(system, WORLD_GEOGRAPHIC).move(*np.ascontiguousarray(positions.T)))
    if not len(degrees := degrees[AROUND_KOREA.holds(*degrees.T)]) or not landing(*degrees.T).coastal_share:
        return []
    caption = tr("The work's area is in red. Boundaries: National Geographic Information Institute, about 2012.")
    return [Section(tr("Location map"), [Figure(location_map(degrees), caption)])]


def map_sections(control: ControlSet) -> list[Section]:
    """Points that are switched off may lie anywhere, so those far from the rest stay off the maps."""
    side = "source" if control.target.is_local and not control.source.is_local else "target"
    is_on = control.column("role") != OFF
    plane, positions = control.in_plane(side)
    low, high = positions[is_on].min(axis=0), positions[is_on].max(axis=0)
    is_near = (np.abs(positions - (low + high) / 2) <= np.max(high - low)).all(axis=1) | is_on
    key = {role: tr(title) for role, title in ROLE_TITLES.items()}
    figure = point_map(positions[is_near], control.names(is_near), control.column("role")[is_near].tolist(), key)
    caption = tr("In {system}. Names that would overlap are left out.", system=plane.label)
    return [
        *location_sections(getattr(control, side), control.column(side)[is_on]),
        Section(tr("Map of the points"), [Figure(figure, caption)]),
    ]


def coordinate_section(
    control: ControlSet, statuses: Sequence[str], residuals: np.ndarray, marked: Collection[int], notes: Sequence[str]
) -> Section:
    """`residuals` are east and north, in metres."""
    columns: dict[str, tuple[np.ndarray, int]] = {}
    heights: Mapping[str, str] = {"source": tr("Source height"), "target": tr("Target height")}
    for side in heights:
        system, decimals = getattr(control, side), 9 if getattr(control, side).is_geographic else 3
        for title, values in zip(axis_titles(side, system), control.column(side).T[::-1]):
            columns[title] = values, decimals
        if np.isfinite(values := control.column(f"{side}_height")).any():
            columns[heights[side]] = values, 3
    columns[tr("Residual X (m)")], columns[tr("Residual Y (m)")] = (residuals[:, 1], 3), (residuals[:, 0], 3)
    if np.isfinite(sigmas := control.column("sigma")).any():
        columns[tr("Sigma")] = sigmas, 3
    cells = ([number(value, decimals) for value in values.tolist()] for values, decimals in columns.values())
    rows = [list(row) for row in zip(control.column("name").tolist(), statuses, *cells)]
    systems = tr("From {source} to {target}.", source=control.source.label, target=control.target.label)
    grid = Grid([tr("Point"), tr("Status"), *columns], rows, marked, text_columns=2)
    return Section(tr("Coordinates of the points"), [" ".join([systems, *notes]), grid])
