"""A network's scale: the geoid height that sets it, and whether the registered coordinates agree."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..fitting.control import ControlSet
from ..geodesy.egm96 import egm96_height
from .baselines import RADIUS
from .placing import lay_on
from .trilateration import Distances, trilaterate

GIVEN, EGM96, TYPICAL = "given", "egm96", "typical"
_TYPICAL_GEOID = 25.0  # metres; the mainland's runs from about 20 to 30
_SIGNIFICANT = 3.29  # sigmas: one in a thousand
_SMALLEST_DISAGREEMENT = 10.0  # metres of geoid height, which is 1.6 ppm
_ASSUMED_REGISTERED_SIGMA = 0.1  # metres, where no registered value is to spare


@dataclass(frozen=True)
class Geoid:
    height: float
    source: str  # GIVEN, EGM96, or TYPICAL where nothing places the network on the Earth
    modelled: float | None  # EGM96's height

    @property
    def disagrees(self) -> bool:
        expected = _TYPICAL_GEOID if self.modelled is None else self.modelled
        return abs(self.height - expected) > _SMALLEST_DISAGREEMENT


@dataclass(frozen=True)
class Scale:
    """How much longer the registered coordinates make the network than its reduced distances do."""

    excess: float
    sigma: float

    @property
    def disagrees(self) -> bool:
        return abs(self.excess) > max(_SIGNIFICANT * self.sigma, _SMALLEST_DISAGREEMENT / RADIUS)


def choose_geoid(control: ControlSet, given: float | None) -> Geoid:
    """Never from the network's own scale: that would swallow a wrong unit or a gross error."""
    modelled = None
    for system, side in ((control.source, "source"), (control.target, "target")):
        positions = control.column(side)[control.in_source_system]
        with np.errstate(all="ignore"):
            # The old datum lies some 400 m off, which changes the geoid by centimetres.
            heights = egm96_height(*system.to_geographic(*positions.T)) if system.datum else np.array([np.nan])
        if np.isfinite(heights).any():
            modelled = round(float(np.nanmedian(heights)), 2)
    if given is not None:
        return Geoid(given, GIVEN, modelled)
    return Geoid(_TYPICAL_GEOID, TYPICAL, None) if modelled is None else Geoid(modelled, EGM96, modelled)


def free_scale(adjusted: np.ndarray, registered: np.ndarray) -> Scale:
    """The scale of a Helmert fit, whose variance is σ² / Σr² about the centroid, with 2n - 4 degrees of freedom."""
    laid, factor = lay_on(adjusted, registered, np.ones(len(adjusted), dtype=bool), scaled=True)
    freedom = adjusted.size - 4
    variance = ((laid - registered) ** 2).sum() / freedom if freedom else _ASSUMED_REGISTERED_SIGMA**2
    return Scale(factor - 1, float(np.sqrt(variance / ((adjusted - adjusted.mean(axis=0)) ** 2).sum())))


def fixed_scale(adjusted: np.ndarray, distances: Distances, fixed: np.ndarray) -> Scale | None:
    """The residuals are linear in the scale, so two adjustments give its best value. None if nothing is to spare."""
    step = 1e-5
    plain, stretched = (
        trilaterate(adjusted, replace(distances, lengths=distances.lengths * factor), fixed, fixed).residuals
        / distances.sigmas
        for factor in (1, 1 + step)
    )
    slope = (stretched - plain) / step
    if slope @ slope < 1e4:  # a sigma above 1 %
        return None
    excess = -float(plain @ slope / (slope @ slope))
    rest = plain + excess * slope
    variance_factor = max(1.0, rest @ rest / max(len(rest) - 2 * (~fixed).sum() - 1, 1))
    return Scale(excess, float(np.sqrt(variance_factor / (slope @ slope))))
