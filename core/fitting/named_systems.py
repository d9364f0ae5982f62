"""Whether control points are in the systems that they are said to be in, and if not, in which."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import spread
from ..errors import KoreanDatumError
from ..geodesy.catalogue import CATALOGUE
from ..geodesy.conversions import Conversion
from ..geodesy.routes import exact_route
from ..geodesy.systems import KOREAN_1985, System
from ..language import length_text, tr
from .control import ControlSet
from .verdict import BAD, DOUBTFUL, Verdict

# The national transformation is good to a few metres, so a miss of this size means a wrong system or column.
_WRONG_SYSTEM = 50.0
_ALIKE = 2.0  # metres; systems whose misses differ by less cannot be told apart by them
_TRIED_POINTS = 200
_ROUNDING = 0.008  # metres; the most that rounding to the centimetre moves a point


def national_route(source: System, target: System) -> Conversion | None:
    """What converts between two systems without a model, if anything does."""
    frames = {system.datum.frame if system.datum else None for system in (source, target)}
    return exact_route(source, target) if frames <= {KOREAN_1985.frame, "world"} else None


def computed_target_warnings(control: ControlSet) -> list[str]:
    """Surveyed points miss the national transformation by decimetres at least, so a match shows nothing."""
    national = national_route(control.source, control.target)
    if national is None or control.source.frame == control.target.frame:
        return []
    moved = national.move(*np.ascontiguousarray(control.column("source").T))
    if not (np.hypot(*control.target.offsets(moved, tuple(control.column("target").T))) < _ROUNDING).all():
        return []
    text = tr(
        "Every point agrees with the national transformation within 1 cm, so one side was probably computed by it "
        "and not surveyed. The result is then no better than that transformation, about 1 m."
    )
    return [text]


def naming_findings(control: ControlSet) -> list[Verdict]:
    """Refuses swapped axes and exchanged sides."""
    if national_route(control.source, control.target) is None:
        return []
    before, after = (spread(control.column(side), _TRIED_POINTS) for side in ("source", "target"))
    as_given = _miss(control.source, control.target, before, after)
    if as_given <= _WRONG_SYSTEM:
        return []
    explained = min(_WRONG_SYSTEM, as_given / 5)
    _refuse_swaps(control, before, after, explained)
    text = tr(
        "Without a model the points miss by {distance}, far more than the datums explain. One of the two systems "
        "is probably named wrongly; the model absorbs that, but only for data with the same fault.",
        distance=length_text(as_given) if np.isfinite(as_given) else "∞",
    )
    likely = _likely_systems(control, before, after, explained)
    if not likely:
        return [Verdict(DOUBTFUL, text)]
    remedy = tr(
        "Do not use it yet: the points fit {likely}, not {given}. Name the right systems, and fit again.",
        likely=tr(" or ").join(f"{source.id} → {target.id}" for source, target in likely),
        given=f"{control.source.id} → {control.target.id}",
    )
    return [Verdict(BAD, f"{remedy} {text}")]


def _miss(source: System, target: System, before: np.ndarray, after: np.ndarray) -> float:
    """The median distance by which the national transformation misses."""
    route = national_route(source, target)
    if route is None:
        return np.inf
    with np.errstate(all="ignore"):
        distances = np.hypot(*target.offsets(route.move(*before.T), (after[:, 0], after[:, 1])))
    return float(np.median(np.where(np.isfinite(distances), distances, np.inf)))


def _refuse_swaps(control: ControlSet, before: np.ndarray, after: np.ndarray, explained: float) -> None:
    swapped = tr("Easting and northing are swapped {side}. In Korean surveying X is north: name the columns.")
    exchanged = tr(
        "Source and target are exchanged: the points fit the other way round. Swap the two systems or columns."
    )
    readings = [
        (before[:, ::-1], after, swapped.format(side=tr("in the source"))),
        (before, after[:, ::-1], swapped.format(side=tr("in the target"))),
        (before[:, ::-1], after[:, ::-1], swapped.format(side=tr("on both sides"))),
        (after, before, exchanged),
        (after[:, ::-1], before[:, ::-1], exchanged),
    ]
    best, message = min((_miss(control.source, control.target, *sides), message) for *sides, message in readings)
    if best < explained:
        raise KoreanDatumError(message)


def _likely_systems(
    control: ControlSet, before: np.ndarray, after: np.ndarray, explained: float
) -> list[tuple[System, System]]:
    """Another source, or another target, or both of these; failing that, another pair."""

    def best(pairs: list[tuple[System, System]]) -> list[tuple[System, System]]:
        misses = [_miss(*pair, before, after) for pair in pairs]
        # Among equals the catalogue's order puts the usual system first.
        return [pair for pair, miss in zip(pairs, misses) if miss < min(explained, min(misses) + _ALIKE)][:1]

    sources, targets = list(_possible(before)), list(_possible(after))
    one_side = best([(each, control.target) for each in sources]) + best([(control.source, each) for each in targets])
    return one_side or best([(source, target) for source in sources for target in targets])


def _possible(positions: np.ndarray) -> Iterator[System]:
    """The systems in whose zone the points could lie."""
    middle = np.median(positions, axis=0)[:, None]
    for system in CATALOGUE.values():
        with np.errstate(all="ignore"):
            fits = system.datum and system.zone.grown(1).holds(*system.to_geographic(*middle)).all()
        if fits:
            yield system
