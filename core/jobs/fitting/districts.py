"""Fitting each district on its own, as the conversion rule does, and joining the fits into one model."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from ...errors import CancelledError, KoreanDatumError, concerning
from ...files.vectors.formats import choose_layer, open_dataset
from ...files.vectors.layer import Layer
from ...fitting.checks import incomplete_warnings
from ...fitting.clusters import share_beyond, tested_reach
from ...fitting.control import OFF, USED, ControlSet
from ...fitting.coverage import Evidence
from ...fitting.discrepancies import LARGEST_DISTORTION
from ...fitting.district_map import BORDER, DistrictMap
from ...fitting.districts import DistrictFits, DistrictModel
from ...fitting.methods import AUTO, METHODS, REGULATION_METHOD
from ...fitting.model import Model
from ...fitting.verdict import DOUBTFUL, GOOD, UNTESTED_SHARE, Verdict, combined, worst
from ...geodesy.planar import lengths
from ...language import listing, tr
from ...progress import SILENT, Progress
from .belts import in_one_belt
from .district_outlines import read_districts
from .fit import FitOptions, run_fit
from .judging import flag_findings, judge_fit
from .result import FitResult

_REASONS_GIVEN = 2


def fit_model(
    control: ControlSet,
    options: FitOptions,
    districts: Path | Layer | None,
    name_field: str | None = None,
    progress: Progress = SILENT,
) -> FitResult:
    """One fit, or with `districts` one for each polygon."""
    if districts is None:
        if name_field:
            raise KoreanDatumError(tr("A field of district names needs the districts' polygons (--districts)."))
        return run_fit(control, options, progress)
    if isinstance(districts, Path):
        with open_dataset(districts, progress) as dataset:
            layer = choose_layer(dataset, None)
            outlines, notes, warnings = read_districts(layer, name_field, control)
    else:
        with concerning(districts.name):
            outlines, notes, warnings = read_districts(districts, name_field, control)
    control = replace(control, notes=(*control.notes, *notes), warnings=(*control.warnings, *warnings))
    return _fit_districts(_in_districts(in_one_belt(control), outlines), _checked(options), outlines, progress)


def _checked(options: FitOptions) -> FitOptions:
    if options.mean_deviation or (options.network and (options.network.baselines or options.network.fixed)):
        raise KoreanDatumError(
            tr(
                "Mean deviations, baselines and fixed points reach across districts. Leave them out, or fit without "
                "the districts."
            )
        )
    return replace(options, method=REGULATION_METHOD) if options.method == AUTO else options


def _in_districts(control: ControlSet, outlines: DistrictMap) -> ControlSet:
    """A point outside every polygon serves the district that its own row names, and else none."""
    found, beyond = outlines.locate(control.in_plane("source")[1])
    points, strays = [], []
    for point, district, distance, complete in zip(control.points, found, beyond, control.complete):
        if complete and distance <= BORDER:
            point = replace(point, district=outlines.names[district])
        elif complete and point.district not in outlines.names and point.role != OFF:
            point = replace(point, role=OFF)
            strays.append(point.name)
        points.append(point)
    if not any(point.role == USED for point in points):
        raise KoreanDatumError(tr("No control point lies in a district. Check the districts' coordinate system."))
    text = tr(
        "These points lie in no district, and are left out: {names}. To use one, name its district in the table.",
        names=listing(strays),
    )
    return replace(control, points=tuple(points), warnings=(*control.warnings, *([text] if strays else [])))


def _fit_districts(control: ControlSet, options: FitOptions, outlines: DistrictMap, progress: Progress) -> FitResult:
    whole = run_fit(control, replace(options, kriging=None, drop_flagged=False, network=None), progress.part(0, 0.2))
    parts, unfitted = _fit_each(whole.control, options, outlines.names, progress.part(0.2, 1))
    if not parts:
        reasons = " ".join(list(unfitted.values())[:_REASONS_GIVEN])
        raise KoreanDatumError(f"{tr('No district could be fitted. Join districts, or add points.')} {reasons}")
    result = _merged(whole, parts)
    fits = DistrictFits(outlines, {name: part.model for name, part in parts.items()}, whole.model)
    cautions = [f"{name}: {text}" for name, part in parts.items() for text in part.model.cautions]
    cautions += [_unfitted_text(list(unfitted))] if unfitted else []
    errors = lengths(result.held_out)
    used_errors = Evidence.of(
        errors[result.used], result.control.column("sigma")[result.used], np.arange(result.used.sum())
    )
    model = DistrictModel(**{each.name: getattr(result.model, each.name) for each in fields(Model)})
    model = replace(model, field=fits, cautions=cautions, expected_error=used_errors.rms, options=options.record())
    verdict = _verdict(result, fits, options)
    judgement = replace(judge_fit(model, result.control, errors, [], options.tolerance), verdict=verdict)
    warnings = [*control.warnings, *incomplete_warnings(control), *cautions, *_gap_warnings(fits, options.tolerance)]
    warnings += [f"{name}: {text}" for name, part in parts.items() for text in part.warnings]
    return replace(
        result, model=replace(model, judged=verdict), judgement=judgement, warnings=list(dict.fromkeys(warnings))
    )


def _fit_each(
    control: ControlSet, options: FitOptions, names: tuple[str, ...], progress: Progress
) -> tuple[dict[str, FitResult], dict[str, str]]:
    """The fits, and for each other district the reason."""
    parts, unfitted, district_of = {}, {}, control.column("district")
    for index, name in enumerate(names):
        points = replace(control.only(district_of == name), name=name, notes=(), warnings=())
        try:
            parts[name] = run_fit(
                points, replace(options, title=name), progress.part(index / len(names), (index + 1) / len(names))
            )
        except CancelledError:
            raise
        except KoreanDatumError as error:
            unfitted[name] = str(error)
    return parts, unfitted


def _merged(whole: FitResult, parts: dict[str, FitResult]) -> FitResult:
    """Each point with the figures of its own district's fit."""
    arrays = {name: getattr(whole, name).copy() for name in ("residuals", "left_out", "held_out", "flagged")}
    findable, points, records = (
        whole.base.blunders.findable.copy(),
        list(whole.control.points),
        list(whole.model.points),
    )
    for name, part in parts.items():
        rows = np.flatnonzero(whole.control.column("district") == name)
        for key, values in arrays.items():
            values[rows] = getattr(part, key)
        findable[rows] = part.base.blunders.findable
        for row, point, record in zip(rows, part.control.points, part.model.points):
            points[row], records[row] = point, record
    layer_keys = ("layer_residual_east", "layer_residual_north")
    in_layers = np.array([[each.get(key, each[key.removeprefix("layer_")]) for key in layer_keys] for each in records])
    if differ := any(layer_keys[0] in record for record in records):
        records = [{**record, **dict(zip(layer_keys, row))} for record, row in zip(records, in_layers.tolist())]
    return replace(
        whole,
        control=replace(whole.control, points=tuple(points)),
        model=replace(whole.model, points=records),
        base=replace(whole.base, blunders=replace(whole.base.blunders, flagged=arrays["flagged"], findable=findable)),
        layer_residuals=in_layers if differ else None,
        **arrays,
    )


def _verdict(result: FitResult, fits: DistrictFits, options: FitOptions) -> Verdict:
    """The worst district's, so that sound districts never outvote a poor one."""
    verdicts = {name: model.verdict for name, model in fits.fitted.items()}
    level, whole = worst(verdicts.values()), fits.whole
    at_level = [name for name, verdict in verdicts.items() if verdict.level == level]
    if level == GOOD:
        text = tr(
            "In each, independent points show that 95 % of other points in their area are within {tolerance:g} m.",
            tolerance=options.tolerance,
        )
        if patchy := [name for name in at_level if _has_unchecked_part(result.control, name)]:
            text += " " + tr(
                "Part of the area lies far from every point, unchecked, in: {names}.", names=listing(patchy)
            )
    else:
        reasons = (f"[{name}] {verdicts[name].text}" for name in at_level[:_REASONS_GIVEN])
        text = " ".join([tr("These districts fall short: {names}.", names=listing(at_level)), *reasons])
    findings = [Verdict(level, text)]
    if unfitted := [name for name in fits.map.names if name not in verdicts]:
        suspects = result.flagged & result.used & np.isin(result.control.column("district"), unfitted)
        mild = lengths(result.held_out) < LARGEST_DISTORTION  # a district is expected to differ from the others
        findings += [Verdict(DOUBTFUL, _unfitted_text(unfitted)), *flag_findings(result.control, suspects, mild)]
    opening = tr(
        "{method}, fitted in each of {count} districts.", method=tr(METHODS[whole.method].title), count=len(verdicts)
    )
    return combined(f"{whole.source.id} → {whole.target.id}: {opening}", findings)


def _has_unchecked_part(control: ControlSet, district: str) -> bool:
    heard = (control.column("district") == district) & (control.column("role") != OFF)
    positions = control.in_plane("source")[1][heard]
    return share_beyond(positions, tested_reach(positions)) > UNTESTED_SHARE


def _unfitted_text(names: list[str]) -> str:
    return tr(
        "These districts cannot be fitted on their own points, and take the fit of all the points: {names}.",
        names=listing(names),
    )


def _gap_warnings(fits: DistrictFits, tolerance: float) -> list[str]:
    wide = [gap for gap in fits.gaps if gap.largest > tolerance]
    if not wide:
        return []
    text = tr(
        "Along these borders, parcels part or overlap by more than the tolerance: {borders}.",
        borders=listing((f"{' | '.join(gap.districts)} {gap.largest:.3f} m" for gap in wide), 5),
    )
    return [text]
