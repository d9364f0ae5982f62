"""A fit's evidence, as a report and as data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import indices
from ...files.model_file import model_content, parameters_content
from ...files.reports.charts import arrow_map
from ...files.reports.document import Document, Figure, Grid, Later, Part, Section, facts, number
from ...fitting.districts import DistrictFits
from ...fitting.fields import DistrictMeans
from ...fitting.kriging import KrigedField
from ...fitting.methods import METHODS, REGULATION_METHOD
from ...fitting.model import Model
from ...fitting.parameters import Parameter
from ...geodesy.planar import lengths
from ...language import tr
from .control_report import ROLE_TITLES, coordinate_section, map_sections
from .distortion_report import distortion_sections
from .district_report import district_data
from .judging import Judgement
from .network_report import network_data, network_sections
from .option_flags import option_flags
from .prediction_report import prediction_data, prediction_sections
from .result import FitResult
from .suggestions import suggestion_data, suggestion_section

_RATIOS = ("redundancy", "standardised_residual")  # the other columns of points are in metres


def fit_document(result: FitResult) -> Document:
    model = result.model
    by_district = isinstance(model.field, DistrictFits)  # whose own sections give their parameters
    sections: list[Section | Later] = [
        lambda _: map_sections(result.control),
        *([] if by_district else [Section(tr("Parameters"), [parameter_grid(model)], essential=True)]),
        _accuracy(result),
        *([_comparison(result)] if result.base.comparison else []),
        *prediction_sections(result),
        *([suggestion_section(result.suggestions)] if result.suggestions else []),
        lambda _: [_map(result), _coordinates(result), _points(result)],
    ]
    sections += distortion_sections(result)
    sections += network_sections(result.network) if result.network else []
    sections += [_regulation(model), *([] if by_district else [_correlations(result)]), _inputs(result)]
    title = tr("Transformation report") + (f": {model.title}" if model.title else "")
    basis = [(tr("Tolerance (m)"), f"{result.judgement.tolerance:g}"), (tr("Options"), option_flags(model))]
    return Document(title, [model.verdict], result.warnings, sections, basis, lambda: model_content(model)["checksum"])


def fit_data(result: FitResult) -> dict[str, Any]:
    model, field = result.model, result.model.field
    distortion: dict[str, Any] | None = {"district_means": field.means} if isinstance(field, DistrictMeans) else None
    if isinstance(field, KrigedField) and result.steepness:
        distortion = {
            "variogram": vars(field.variogram),
            "cap": field.cap,
            "folds": result.steepness.folds,
            "bend_of_20_m": result.steepness.bend,
        }
    return {
        "source": model.source.id,
        "target": model.target.id,
        "method": model.method,
        "verdict": model.verdict._asdict(),
        "evidence": _evidence_data(result.judgement),
        "expected_error": model.expected_error,
        "parameters": parameters_content(model),
        "correlations": {
            "names": [each.name for each in model.parameters if each.is_estimated],
            "matrix": result.base.correlations,
        },
        "statistics": result.statistics,
        "comparison": result.base.comparison,
        "points": model.points,
        "distortion": distortion,
        "network": network_data(result.network) if result.network else None,
        **district_data(model),
        **prediction_data(result),
        "suggestions": suggestion_data(result.suggestions) if result.suggestions else None,
        "notes": result.control.notes,
        "warnings": result.warnings,
    }


def _evidence_data(judgement: Judgement) -> dict[str, Any]:
    evidence = judgement.evidence
    return {
        "tolerance": judgement.tolerance,
        "independent_points": evidence.count,
        "share_within": evidence.share_within(judgement.tolerance),
        "radius": evidence.radius if np.isfinite(evidence.radius) else None,
        "points_wanted": judgement.points_wanted,
        "places": judgement.places.round(1),
    }


def parameter_grid(model: Model) -> Grid:
    rows = []
    for each in sorted(model.parameters, key=_north_first):
        decimals = 4 if each.unit else 9
        remark = "" if each.determined else tr("not determined by the points")
        rows.append(
            [
                each.label,
                number(each.value, decimals),
                number(each.sigma, decimals) if each.is_estimated else "",
                each.unit,
                remark,
            ]
        )
    return Grid([tr("Parameter"), tr("Value"), tr("Sigma"), tr("Unit"), ""], rows)


def _north_first(parameter: Parameter) -> bool:
    return parameter.name != "shift_north"


def _accuracy(result: FitResult) -> Section:
    figures = result.statistics

    def metres(key: str) -> str:
        return "" if figures[key] is None else f"{number(figures[key])} m"

    tolerance, evidence = result.judgement.tolerance, result.judgement.evidence
    share, radius = evidence.share_within(tolerance), evidence.radius
    grid = facts(
        (tr("Horizontal residual, RMS"), metres("rms")),
        (tr("North and east, RMS"), ", ".join(filter(None, map(metres, ("rms_north", "rms_east"))))),
        (tr("Up, RMS"), metres("rms_up")),
        (tr("Largest horizontal residual"), metres("largest")),
        (tr("Leave-one-out error, RMS"), metres("leave_one_out_rms")),
        (tr("Check points, RMS"), metres("check_rms")),
        (tr("Independent points (close ones count once)"), str(evidence.count)),
        (tr("Of those, within {tolerance:g} m", tolerance=tolerance), "" if share is None else f"{share:.1%}"),
        (tr("95 % of other points are shown within"), f"{number(radius)} m" if np.isfinite(radius) else ""),
        (tr("As a 2D layer gets them, RMS"), metres("layer_rms")),
        (tr("Without a model, RMS"), metres("national_rms")),
        (tr("Variance factor"), number(figures["variance_factor"], 6)),
        (tr("Degrees of freedom"), f"{figures['degrees_of_freedom']:g}"),
    )
    return Section(tr("Accuracy"), [grid], essential=True)


def _regulation(model: Model) -> Section:
    named = tr(
        "The 2016 conversion rule (지적공부 세계측지계 변환규정, articles 13 and 14) names the plane Helmert fit and "
        "평균편차조정, which adds each district's mean deviation. Affine and kriging are not among its methods."
    )
    parts = model.field.models if isinstance(model.field, DistrictFits) else [model]
    if all(part.method == REGULATION_METHOD and not isinstance(part.field, KrigedField) for part in parts):
        standing = tr("This model uses only methods that it names.")
    else:
        standing = tr("This model uses a method that it does not name. Ask the authority before filing the result.")
    return Section(tr("The conversion rule"), [f"{named} {standing}"], essential=True)


def _comparison(result: FitResult) -> Section:
    rows = [
        [tr(METHODS[method].title), number(error, 4), tr("chosen") if method == result.model.method else ""]
        for method, error in result.base.comparison.items()
    ]
    parts: list[Part] = [
        Grid([tr("Method"), tr("Leave-one-out RMS (m)"), ""], rows),
        tr("The simplest method within 5 % of the best is chosen. Blunders take no part in this."),
        tr("Points close together are left out together."),
    ]
    return Section(tr("Methods compared"), parts, essential=True)


def _map(result: FitResult) -> Section:
    control = result.control
    svg = arrow_map(
        control.in_plane("source")[1],
        result.base_residuals[:, :2],
        control.column("name").tolist(),
        result.flagged,
        ~result.used,
    )
    caption = tr("Observed less converted. Red is flagged, grey is not in the fit, and a dashed arrow is shortened.")
    if result.model.field:
        caption += " " + tr("The arrows are those of the base transformation: the distortion that is then removed.")
    return Section(tr("Residuals"), [Figure(svg, caption)])


def _coordinates(result: FitResult) -> Section:
    """With the residuals of these very coordinates, which are not those of an adjusted network."""
    statuses = [status_text(point["role"], point["flagged"]) for point in result.model.points]
    residuals = result.residuals if result.layer_residuals is None else result.layer_residuals
    notes = [tr("A residual is the target coordinate less what the model makes of the source.")]
    if result.model.field:
        notes.append(tr("It includes the distortion correction, so only a point outside the fit shows the real error."))
    return coordinate_section(result.control, statuses, residuals, set(indices(result.flagged)), notes)


def _points(result: FitResult) -> Section:
    columns = {"residual_north": tr("North (m)"), "residual_east": tr("East (m)"), "size": tr("Length (m)")}
    if np.isfinite(result.residuals[:, 2]).any():
        columns["residual_up"] = tr("Up (m)")
    if result.layer_residuals is not None:
        columns.update(layer_residual_north=tr("2D layer north (m)"), layer_residual_east=tr("2D layer east (m)"))
    if result.model.field:
        columns["distortion"] = tr("Distortion (m)")
    columns.update(
        leave_one_out=tr("Left out (m)"), redundancy=tr("Redundancy"), standardised_residual=tr("Standardised")
    )
    rows = [
        [
            point["name"],
            status_text(point["role"], point["flagged"]),
            *(
                number({**point, "size": size, "distortion": distortion}[key], 2 if key in _RATIOS else 3)
                for key in columns
            ),
        ]
        for point, size, distortion in zip(
            result.model.points, lengths(result.residuals), lengths(result.base_residuals)
        )
    ]
    grid = Grid(
        [tr("Point"), tr("Status"), *columns.values()],
        rows,
        set(indices(result.flagged)),
        text_columns=2,
    )
    return Section(tr("Residuals and tests of each point"), [grid])


def status_text(role: str, flagged: bool) -> str:
    return tr("{role}, flagged", role=tr(ROLE_TITLES[role])) if flagged else tr(ROLE_TITLES[role])


def _correlations(result: FitResult) -> Section:
    estimated = [each for each in result.model.parameters if each.is_estimated]
    order = sorted(range(len(estimated)), key=lambda index: _north_first(estimated[index]))
    names = [f"{place}. {estimated[index].label}" for place, index in enumerate(order, 1)]
    rows = [
        [name, *(number(value, 2) for value in row[: index + 1]), *[""] * (len(names) - index - 1)]
        for index, (name, row) in enumerate(zip(names, result.base.correlations[np.ix_(order, order)]))
    ]
    return Section(tr("Correlations"), [Grid(["", *(str(place + 1) for place in range(len(names)))], rows)])


def _inputs(result: FitResult) -> Section:
    control, model = result.control, result.model
    weighted = np.isfinite(control.column("sigma")).any()
    grid = facts(
        (tr("Control points"), control.name),
        (tr("Source"), control.source.label),
        (tr("Target"), control.target.label),
        (
            tr("Worked in"),
            " → ".join(plane.label for plane in model.planes)
            if model.planes != (model.source, model.target) and (model.field or not METHODS[model.method].geocentric)
            else "",
        ),
        (tr("Method"), " ".join(model.steps())),
        (tr("Weights"), tr("from the points' sigmas") if weighted else tr("equal")),
    )
    return Section(tr("Inputs and method"), [grid, *control.notes])
