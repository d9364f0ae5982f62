"""Faults in a set of control points that no fit can mend, each named by its cause."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..errors import KoreanDatumError
from ..geodesy.conversions import degrees_in_plane
from ..geodesy.planar import lengths
from ..geodesy.systems import AROUND_KOREA, KAN, look_like_degrees
from ..language import listing, tr
from .control import ControlSet
from .methods import METHODS
from .named_systems import naming_findings
from .verdict import DOUBTFUL, Verdict


def require_points(control: ControlSet) -> ControlSet:
    if not len(control):
        raise KoreanDatumError(tr("Too few points: none in use has coordinates on both sides. Check the table."))
    return control


def incomplete_warnings(control: ControlSet) -> list[str]:
    elsewhere = np.array([point.origin is not None for point in control.points], dtype=bool)
    lacking = tr("These points lack coordinates in one of the two systems, and are left out: {names}.")
    misplaced = tr("These points are registered in another origin than the source, and are left out: {names}.")
    said = (lacking, control.names(~control.complete & ~elsewhere)), (misplaced, control.names(elsewhere))
    return [text.format(names=listing(names)) for text, names in said if names]


def system_findings(control: ControlSet) -> list[Verdict]:
    """Signs of a wrong system or unit, in complete points. Refuses swapped axes and exchanged sides."""
    findings, warnings = naming_findings(control), []
    for system, positions in ((control.source, control.column("source")), (control.target, control.column("target"))):
        if system.projection and look_like_degrees(*positions.T):
            raise degrees_in_plane(system)
        near = AROUND_KOREA.holds(*system.to_geographic(*positions.T)) if system.datum else np.ones(1, dtype=bool)
        if not near.all():
            message = tr(
                "Read as {system}, these points land far outside Korea: {names}. Check the system and the columns.",
                system=system.label,
                names=listing(control.names(~near)),
            )
            # A few are left for the search for blunders, unless they have no place on the Earth at all.
            if near.mean() < 0.5 or np.isnan(system.to_geographic(*positions.T)).any():
                raise KoreanDatumError(message)
            warnings.append(message)
    return findings + [Verdict(DOUBTFUL, text) for text in warnings + _compare_shapes(control)]


def check_geometry(control: ControlSet, method: str) -> list[str]:
    """Refuse too few or collinear points, and warn of duplicates. `control` holds the used points only."""
    warnings, fewest = [], METHODS[method].fewest_points
    title = tr(METHODS[method].title)
    if len(control) < fewest:
        raise KoreanDatumError(
            tr(
                "Too few points: {method} needs at least {fewest}, and {count} are in use. Add points, or choose a "
                "simpler method.",
                method=title,
                fewest=fewest,
                count=len(control),
            )
        )
    if repeated := [name for name, count in Counter(point.name for point in control.points).items() if count > 1]:
        warnings.append(
            tr("Duplicate names: {names}. Each row is used as a point of its own.", names=listing(repeated))
        )
    for side in ("source", "target"):
        positions = control.in_plane(side)[1]
        _, group, counts = np.unique(positions.round(3), axis=0, return_inverse=True, return_counts=True)
        if (counts > 1).any():
            message = tr(
                "Duplicate points, with the same coordinates: {names}. Keep one of each, or they count twice.",
                names=listing(control.names(counts[group.ravel()] > 1)),
            )
            if len(counts) < fewest:
                raise KoreanDatumError(message)
            warnings.append(message)
        if len(positions) > 2 and fewest > 1 and (width := _relative_width(positions)) < 0.02:
            if fewest > 2 and width < 0.001:
                raise KoreanDatumError(
                    tr(
                        "The points are collinear (on one line), so {method} is not determined across it. Add a point "
                        "off the line, or choose the Helmert method.",
                        method=title,
                    )
                )
            warnings.append(tr("The points are nearly collinear (on one line); nothing checks the fit away from it."))
    return list(dict.fromkeys(warnings))


def _relative_width(positions: np.ndarray) -> float:
    longest, shortest = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
    return float(shortest / longest) if longest else 0.0


def _compare_shapes(control: ControlSet) -> list[str]:
    """Mirror and scale, by medians over triangles so that blunders cannot fake either."""
    source, target = control.in_plane("source")[1], control.in_plane("target")[1]
    first, second, third = np.random.default_rng(0).integers(len(control), size=(3, 500))
    sides = [(points[second] - points[first], points[third] - points[first]) for points in (source, target)]
    before, after = (one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0] for one, other in sides)
    plump = np.abs(before) > 0.05 * lengths(sides[0][0]) * lengths(sides[0][1]) + 1e-6
    if plump.any() and np.mean(before[plump] * after[plump] < 0) > 0.9:
        raise KoreanDatumError(
            tr("One side is the mirror image of the other: its easting and northing are swapped. Name the columns.")
        )
    apart = lengths(sides[0][0]) > 0
    ratio = float(np.median(lengths(sides[1][0])[apart] / lengths(sides[0][0])[apart])) if apart.any() else 1.0
    if min(abs(ratio / KAN - 1), abs(ratio * KAN - 1)) < 0.01:
        return [tr("Distances differ by 20/11 between the sides: one is in 간. Choose the system with the right unit.")]
    if abs(ratio - 1) > 0.01:
        return [tr("Distances in the target are {ratio:.4g} times those in the source. Check the units.", ratio=ratio)]
    return []
