"""Gathering what the verdict on a fit rests on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...fitting.clusters import clusters, extrapolated, share_beyond, tested_reach, widest_gaps
from ...fitting.control import CHECK, USED, ControlSet
from ...fitting.coverage import FEWEST_POINTS, Evidence, largest_rms, more_than_the_odd_one, sigmas_among_neighbours
from ...fitting.discrepancies import LARGEST_DISTORTION
from ...fitting.fields import DistrictMeans
from ...fitting.kriging import KrigedField
from ...fitting.methods import METHODS
from ...fitting.model import Model
from ...fitting.verdict import (
    DOUBTFUL,
    GOOD,
    Verdict,
    blunder_findings,
    combined,
    judge,
    lone_block_findings,
    where_tested,
)
from ...geodesy.planar import rms
from ...language import listing, tr

_NAMED_PLACES = 3
_MOST_PLACES = 30


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    tolerance: float
    evidence: Evidence  # cross-validation and check points together
    points_wanted: int | None  # to settle a doubt; None where there is none, or no number would
    places: np.ndarray  # where to survey them, in the model's source plane


def judge_fit(
    model: Model, control: ControlSet, errors: np.ndarray, findings: list[Verdict], tolerance: float
) -> Judgement:
    """`errors` are lengths: of a used point with its cluster left out, and of any other as it is converted."""
    roles, positions = control.column("role"), control.in_plane("source")[1]
    errors, used = errors.copy(), np.flatnonzero(roles == USED)
    errors[used[extrapolated(positions[used])]] = np.nan
    heard = (roles == USED) | (roles == CHECK)
    groups, is_check = clusters(positions[heard]), roles[heard] == CHECK
    sigmas = sigmas_among_neighbours(positions[heard], control.column("sigma")[heard])
    evidence = Evidence.of(errors[heard], sigmas, groups)
    checks = Evidence.of(errors[roles == CHECK], sigmas[is_check], groups[is_check])
    accuracy, wanted, places = judge(evidence, checks, tolerance), None, np.empty((0, 2))
    if accuracy.level == GOOD:
        accuracy, places = _over_the_area(accuracy, model, positions[heard])
        wanted = len(places) or None
    elif not evidence.shows(tolerance):
        wanted = evidence.points_wanted(tolerance)
        places = widest_gaps(positions[heard], min(wanted or 0, _MOST_PLACES)) / model.planes[0].unit
        remedy = _where(model, places) if wanted else _remedy(model, control.only(heard), errors[heard])
        accuracy = accuracy._replace(text=f"{accuracy.text} {remedy}".strip())
    accuracy = accuracy._replace(text=" ".join([*_figures(model, evidence, checks), accuracy.text]))
    verdict = combined(_what_was_fitted(model, len(used)), [*findings, accuracy])
    return Judgement(verdict, tolerance, evidence, wanted, places)


def flag_findings(control: ControlSet, flagged: np.ndarray, like_a_block: np.ndarray) -> list[Verdict]:
    """Of the flagged points in a fit, a blunder is a fault, and one that may be alone in its block is a doubt."""
    blunders, lone = control.names(flagged & ~like_a_block), control.names(flagged & like_a_block)
    return [*blunder_findings(blunders), *lone_block_findings(lone)]


def dropping_findings(control: ControlSet, dropped: np.ndarray, errors: np.ndarray) -> list[Verdict]:
    """Dropping the points that disagree makes any model look good, so more than the odd one is held against it."""
    mild = dropped & (errors < LARGEST_DISTORTION)
    if not more_than_the_odd_one(int(mild.sum()), int((control.column("role") == USED).sum())):
        return []
    text = tr(
        "The dropped points {names} may show real distortion, which other points then share. Survey them again, or "
        "switch them off if they are known to be wrong.",
        names=listing(control.names(mild), 5),
    )
    return [Verdict(DOUBTFUL, text)]


def _over_the_area(good: Verdict, model: Model, positions: np.ndarray) -> tuple[Verdict, np.ndarray]:
    """The verdict once the area's empty parts are counted, and the places that would fill them."""
    reach = tested_reach(positions)
    verdict = where_tested(good, share_beyond(positions, reach), reach)
    if verdict.level == GOOD:
        return verdict, np.empty((0, 2))
    places = widest_gaps(positions, _MOST_PLACES, reach) / model.planes[0].unit
    return verdict._replace(text=f"{verdict.text} {_where(model, places)}"), places


def _what_was_fitted(model: Model, count: int) -> str:
    method = tr(METHODS[model.method].title)
    if isinstance(model.field, KrigedField):
        method = tr("{method} with kriging", method=method)
    elif isinstance(model.field, DistrictMeans):
        method = tr("{method} with district means", method=method)
    text = tr("{method}, fitted to {count} control points.", method=method, count=count)
    return f"{model.source.id} → {model.target.id}: {text}"


def _figures(model: Model, evidence: Evidence, checks: Evidence) -> list[str]:
    expected = tr("Expect an error of {error:.3f} m RMS at other points within their area.")
    checked = tr("The check points give {error:.3f} m.")
    at_most, largest = tr("With so few points, it may be as much as {error:.3f} m."), None
    if model.expected_error and 0 < evidence.count < FEWEST_POINTS:
        largest = largest_rms(model.expected_error, evidence.count)
    check_rms = rms(checks.errors)  # unweighted, as in the report's table
    sentences = ((expected, model.expected_error), (at_most, largest), (checked, check_rms))
    return [sentence.format(error=error) for sentence, error in sentences if error is not None]


def _where(model: Model, places: np.ndarray) -> str:
    if not len(places):
        return tr("Spread them over the area to be converted.")
    named = (tr("N {north:.0f} E {east:.0f}", east=east, north=north) for east, north in places[:_NAMED_PLACES])
    return tr(
        "Survey first in the widest gaps, near {places} ({system}).", places="; ".join(named), system=model.planes[0].id
    )


def _remedy(model: Model, control: ControlSet, errors: np.ndarray) -> str:
    names = listing(control.column("name")[np.argsort(-np.nan_to_num(errors))[:_NAMED_PLACES]])
    if model.field:
        return tr("It takes denser control, first around {names}.", names=names)
    return tr("Krige the distortion or fit smaller districts. The largest errors are at {names}.", names=names)
