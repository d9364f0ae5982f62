"""Fitting, saving, loading and exporting models."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..cadastre.network import NetworkOptions
from ..files import model_file
from ..files.reports.notebook import notebook_html
from ..files.tables.in_memory import Columns
from ..fitting.kriging_fit import KrigingOptions, parse_nugget
from ..fitting.model import Model
from ..fitting.verdict import BOUNDARY_TOLERANCE
from ..jobs.converting.plan_text import model_warnings
from ..jobs.fitting.control_files import load_control, with_roles
from ..jobs.fitting.districts import fit_model
from ..jobs.fitting.export import Export, export_model
from ..jobs.fitting.fit import FitOptions
from ..jobs.fitting.report import fit_document
from ..jobs.fitting.result import FitResult
from .arguments import AnyPath, AnySystem, checked_model, points_input, system_text, warn


def fit(
    points: AnyPath | Columns,
    source: AnySystem,
    target: AnySystem,
    method: str = "auto",
    *,
    adjust_network: bool = False,
    geoid_height: float | None = None,
    kriging: bool = False,
    drop_flagged: bool = False,
    nugget: float | str = 0.0,
    tolerance: float = BOUNDARY_TOLERANCE,
    check: Sequence[str] = (),
    off: Sequence[str] = (),
    districts: AnyPath | None = None,
    district_field: str | None = None,
) -> Model:
    """Fit a model to control points. Read its `verdict` before you use it.

    Args:
        points: A table or layer file, or a dict or DataFrame of columns, each of shape (n,). The columns are
            `source_easting`, `source_northing`, `target_easting` and `target_northing` in the systems' units
            (`source_lon`, `source_lat` and so on for degrees). Optional are `name`, `role` ("used", "check" or
            "off"), `district`, and in metres `sigma`, `source_height`, `target_height` and `height_sigma`.
        source, target: The two systems, as for `conversion`.
        method: "translation", "rigid", "helmert", "affine", "three-parameter", "bursa-wolf", "molodensky-badekas",
            "veis", or "auto" for the simplest that predicts as well as the best.
        adjust_network: Adjust the source coordinates on the targets' distances first.
        geoid_height: In metres above GRS80, for that adjustment; by default EGM96's.
        kriging: Model the distortion that the method leaves.
        drop_flagged: Leave out likely blunders, and fit again.
        nugget: The share of the distortion that is noise, from 0 (exact at the points) to below 1, or "auto".
            Anything but 0 switches kriging on.
        tolerance: The metres within which "good" promises 95 % of unseen points.
        check, off: Names of points to keep as an independent check, and to leave out.
        districts, district_field: A file of polygons, each to be fitted on its own, and the field that names them.

    >>> points = {
    ...     "source_easting": [197000, 199000, 199000, 197000],
    ...     "source_northing": [450000, 450000, 452000, 452000],
    ...     "target_easting": [197070.00, 199070.02, 199070.02, 197070.00],
    ...     "target_northing": [550305.00, 550305.00, 552305.02, 552305.02],
    ... }
    >>> model = fit(points, 5174, 5186, "helmert")
    >>> round(model.parameter("scale_ppm").value, 1), model.verdict.level
    (10.0, 'doubtful')
    """
    options = FitOptions(
        method,
        drop_flagged=drop_flagged,
        network=NetworkOptions(geoid_height=geoid_height) if adjust_network else None,
        kriging=KrigingOptions(nugget=parse_nugget(str(nugget))) if kriging or nugget else None,
        tolerance=tolerance,
    )
    control = load_control([points_input(points)], system_text(source) or "", system_text(target) or "")
    control = with_roles(control, _names(check), _names(off))
    result = fit_model(control, options, None if districts is None else Path(districts), district_field)
    warn(result.warnings)
    # A partial, unlike a lambda, lets the model be pickled.
    return replace(result.model, report_html=partial(_report, result))


def load_model(path: AnyPath) -> Model:
    """A saved model, or a preset by its name. A model is a conversion.

    >>> load_model("yang-seoul").target.id
    'EPSG:5181'
    """
    model = model_file.load_model(str(path))
    warn(model_warnings(model))
    return model


def save_model(model: Model, path: AnyPath, *, overwrite: bool = False) -> None:
    """Write a model as JSON, with its control points and its verdict. Every later release opens the file.

    >>> save_model(fit("samples/control.csv", 5174, 5186, "affine"), "affine.json")
    >>> load_model("affine.json").method
    'affine'
    """
    checked_model(model)
    model_file.save_model(model, Path(path), overwrite=overwrite)


def export(
    model: Model,
    format: str | None = None,
    output: AnyPath | None = None,
    *,
    spacing: float | None = None,
    north_first: bool = False,
    overwrite: bool = False,
) -> Export:
    """A model in another program's terms. The result has `text`, `notes`, and for a grid `grid.error` in metres.

    Args:
        format: "proj", "towgs84", "wkt" or "ntv2". By default "ntv2" for a `.gsb` output, and else "proj".
        output: A file to write. A grid needs one, and `text` is then the pipeline that uses it.
        spacing: Of a uniform grid, in arcseconds. By default it is refined until it is within 5 mm of the model.
        north_first: Give the pipeline the EPSG registry's axis order, as GDAL's -ct expects.
        overwrite: Whether an existing output may be replaced.

    >>> export(fit("samples/control.csv", 5174, 5186, "helmert"), "proj").text[:33]
    '+proj=pipeline +step +proj=affine'
    """
    checked_model(model)
    path = None if output is None else Path(output)
    result = export_model(model, format, path, overwrite=overwrite, spacing=spacing, north_first=north_first)
    warn(result.warnings)
    return result


def _names(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def _report(result: FitResult) -> str:
    return notebook_html(fit_document(result))
