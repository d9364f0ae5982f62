"""What a fit's report says of its distortion field."""

from __future__ import annotations

import numpy as np

from ...files.reports.charts import variogram_plot
from ...files.reports.document import Figure, Grid, Part, Section, facts, number
from ...fitting.districts import DistrictFits
from ...fitting.fields import DistrictMeans
from ...fitting.folds import BEND_EDGE
from ...fitting.kriging import FADE_RATIO, KrigedField
from ...fitting.kriging_fit import empirical_variogram
from ...fitting.methods import VARIOGRAM_TITLES
from ...language import length_text, tr
from .district_report import district_sections
from .result import FitResult


def distortion_sections(result: FitResult) -> list[Section]:
    field = result.model.field
    if isinstance(field, DistrictFits):
        return district_sections(field)
    if isinstance(field, DistrictMeans):
        rows = [
            [name, str(field.districts.count(name)), *map(number, mean[::-1])] for name, mean in field.means.items()
        ]
        grid = Grid([tr("District"), tr("Points"), tr("North (m)"), tr("East (m)")], rows)
        return [Section(tr("Mean deviations by district"), [grid], essential=True)]
    if not isinstance(field, KrigedField) or result.steepness is None:
        return []
    variogram, (lags, observed) = field.variogram, empirical_variogram(field)
    curve_lags = np.linspace(0, lags.max(initial=1) * 1.05, 80)
    parts: list[Part] = [
        facts(
            (tr("Variogram"), tr(VARIOGRAM_TITLES[variogram.family])),
            (tr("Range"), "" if variogram.family == "spline" else length_text(variogram.range)),
            (tr("Sill"), f"{variogram.sill:.4g} m²"),
            (tr("Nugget (share of the sill)"), f"{variogram.nugget:.3g}"),
            (tr("Edge weight"), f"{variogram.edge_weight:.0f}"),
            (tr("Cap"), length_text(field.cap) if field.cap else ""),
            (tr("Fades out, from the points"), f"{length_text(field.reach)} ~ {length_text(field.reach * FADE_RATIO)}"),
            (tr("Folds"), tr("found") if len(result.steepness.folds) else tr("none found")),
        ),
        tr(
            "Shared vertices stay identical. Where the field is steepest, a vertex on a neighbour's {edge:g} m side "
            "leaves "
            "it by up to {bend:.3f} m. The audit measures this on the real parcels.",
            edge=BEND_EDGE,
            bend=result.steepness.bend,
        ),
    ]
    if len(lags):
        plot = variogram_plot(lags, observed, curve_lags, variogram.semivariance(curve_lags))
        parts.append(
            Figure(plot, tr("The residuals' variogram (dots), and the model that predicted them best (line)."))
        )
    return [Section(tr("Kriged distortion"), parts, essential=True)]
