"""A model for other software: a PROJ pipeline, WKT or +towgs84 where that is exact, or an NTv2 grid."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...files.ntv2 import GridSummary, write_ntv2
from ...files.outputs import staged
from ...files.suffixes import EXPORT_TITLES
from ...fitting.kriging import FADE_RATIO, KrigedField
from ...fitting.model import Model
from ...geodesy.catalogue import custom
from ...geodesy.conversions import Chain, inverted_proj_steps
from ...geodesy.ellipsoids import METRES_PER_DEGREE
from ...geodesy.routes import DatumConversion, exact_route
from ...geodesy.shifts import COORDINATE_FRAME, POSITION_VECTOR, ZERO
from ...geodesy.systems import SOUTH_KOREA, Box, System
from ...geodesy.wkt_writer import to_wkt
from ...language import listing, tr
from ...progress import SILENT, Progress

_PROMISED_ERROR = 0.005


@dataclass(frozen=True, repr=False)
class Export:
    """A model in another program's terms: `text` is the definition, and `notes` say how to use it.

    >>> exported = export(fit("samples/control.csv", 5174, 5186, "helmert"))
    >>> exported.format, exported.text.split()[0]
    ('proj', '+proj=pipeline')
    """

    format: str
    text: str  # for a grid, the pipeline that uses it
    notes: list[str]
    warnings: list[str]
    grid: GridSummary | None = None

    def __repr__(self) -> str:
        return f"<Export {self.format}: {textwrap.shorten(self.text, 60, placeholder=' ...')}>"


def export_model(
    model: Model,
    form: str | None,
    output: Path | None = None,
    *,
    inputs: Sequence[Path] = (),
    overwrite: bool = False,
    spacing: float | None = None,
    north_first: bool = False,
    progress: Progress = SILENT,
) -> Export:
    """Without a `form`, an output named .gsb is a grid, and anything else a PROJ pipeline."""
    form = form or ("ntv2" if output and output.suffix.lower() == ".gsb" else "proj")
    if form not in EXPORT_TITLES:
        raise KoreanDatumError(
            tr("'{form}' is not a form of export. Choose from: {forms}.", form=form, forms=listing(EXPORT_TITLES))
        )
    if form != "ntv2" and model.field and not model.field.continuous:
        raise KoreanDatumError(
            tr("Other software cannot hold the steps between districts. Convert the data here instead.")
        )
    if form == "ntv2":
        if output is None:
            raise KoreanDatumError(tr("A grid is a file. Name it, such as model.gsb (-o)."))
        with staged(output, inputs, overwrite) as stage:
            summary = _write_grid(model, stage.path, spacing, progress)
        return _grid_export(model, output, summary, north_first)
    if form == "proj":
        result = Export(
            form, pipeline(model.proj_steps(), model, north_first), [_order_note(north_first)], list(model.cautions)
        )
    else:
        system, numbers = _towgs84(model)
        note = tr("This defines {system}. Convert between it and any world-geodetic system.", system=system.label)
        text = (
            to_wkt(system, towgs84=numbers)
            if form == "wkt"
            else f"{_proj_string(system)} +towgs84={','.join(map(repr, numbers))} +no_defs"
        )
        result = Export(form, text, [note], list(model.cautions))
    if output:
        with staged(output, inputs, overwrite) as stage:
            stage.path.write_text(result.text + "\n", encoding="utf-8")
    return result


def pipeline(steps: Sequence[str], model: Model, north_first: bool = False) -> str:
    """With `north_first`, each end takes the EPSG registry's axis order, as GDAL's -ct expects."""
    before, after = (
        ["+proj=axisswap +order=2,1"] if north_first and system.is_registered_north_first else []
        for system in (model.source, model.target)
    )
    return "+proj=pipeline " + " ".join(f"+step {step}" for step in [*before, *steps, *after])


def grid_steps(model: Model, grid: Path) -> list[str]:
    path = grid.resolve().as_posix()
    if "," in path or '"' in path:
        raise KoreanDatumError(
            tr(
                "{path}: PROJ cannot use a grid with a comma or a quotation mark in its path. Choose another.",
                path=grid,
            )
        )
    name = f'"{path}"' if " " in path else path
    return [
        *inverted_proj_steps(model.source.proj_steps()),
        f"+proj=hgridshift +grids={name}",
        *model.target.proj_steps(),
    ]


def _order_note(north_first: bool) -> str:
    if north_first:
        return tr(
            "The pipeline takes and gives coordinates in the EPSG registry's order, as GDAL's -ct option expects."
        )
    return tr("The pipeline takes and gives easting or longitude first.")


def _proj_string(system: System) -> str:
    datum = system.geodetic_datum
    if system.projection:
        return custom(datum, system.projection, system.unit).id
    return custom(datum, None).id + (f" +pm={datum.longitude_correction!r}" if datum.longitude_correction else "")


def _towgs84(model: Model) -> tuple[System, list[float]]:
    """The system on the old datum, and the position-vector numbers, about the geocentre, that belong in it."""
    base = model.base
    if (
        not isinstance(base, DatumConversion)
        or model.field
        or model.source.geodetic_datum.is_world == model.target.geodetic_datum.is_world
    ):
        raise KoreanDatumError(
            tr(
                "WKT and +towgs84 are exact only for a geocentric model to or from the world datum, without "
                "distortion. Export a PROJ pipeline or an NTv2 grid."
            )
        )
    shift = base.shift.about(ZERO)
    if model.target.geodetic_datum.is_world:
        system, numbers = model.source, [*shift.translation, *shift.rotation_in(POSITION_VECTOR), shift.scale_ppm]
    else:
        # PROJ undoes a shift with the transposed rotation, so these numbers make its way back exactly our way there.
        translation = -np.linalg.solve(shift.matrix, shift.translation)
        scale_ppm = (1 / (1 + shift.scale_ppm * 1e-6) - 1) * 1e6
        system, numbers = model.target, [*translation.tolist(), *shift.rotation_in(COORDINATE_FRAME), scale_ppm]
    if system.geodetic_datum.longitude_correction:
        if system.projection is None:
            raise KoreanDatumError(tr("Tokyo 1892's 10.405″ has no place in +towgs84. Export a PROJ pipeline."))
        system = custom(system.geodetic_datum, system.projection, system.unit)
    return system, numbers


def _write_grid(model: Model, path: Path, spacing: float | None, progress: Progress) -> GridSummary:
    if model.source.is_local or model.target.is_local:
        raise KoreanDatumError(
            tr(
                "An NTv2 grid leads from one datum to another, and a local plane has none. Export a PROJ pipeline, or "
                "convert the data."
            )
        )
    if model.field and not model.field.continuous:
        raise KoreanDatumError(
            tr("A grid cannot hold the steps between districts. Convert the data district by district instead.")
        )
    if spacing is not None and not 0 < spacing <= 3600:
        raise KoreanDatumError(tr("The spacing is in arcseconds, above 0 and up to 3600."))
    before, after = (
        custom(replace(system.geodetic_datum, longitude_correction=0.0), None)
        for system in (model.source, model.target)
    )
    conversion = Chain(exact_route(before, model.source), model, exact_route(model.target, after))
    area = SOUTH_KOREA
    marks: np.ndarray = np.empty((0, 2))
    if model.area:
        area = Box.around(*model.source.to_geographic(*model.area.corners.T))
        margin = max(0.02, (area.east - area.west) / 4, (area.north - area.south) / 4)
        if isinstance(field := model.exact_field, KrigedField):
            margin = max(margin, field.reach * FADE_RATIO / METRES_PER_DEGREE[0])
            sites = np.vstack([field.sites, field.patches[:, :2]]) / model.planes[0].unit
            marks = np.column_stack(model.planes[0].to_geographic(*sites.T))
        area = area.grown(margin)
    return write_ntv2(path, conversion, area, marks, spacing, progress)


def _grid_export(model: Model, output: Path, grid: GridSummary, north_first: bool) -> Export:
    area = grid.area
    notes = [
        tr(
            "The grid has a spacing of {spacing:g}″, down to {finest:g}″ in {count} sub-grids. It differs from the "
            "model by at most {error:.1f} mm where it was measured.",
            spacing=grid.spacing,
            finest=grid.finest_spacing,
            count=grid.sub_grids,
            error=grid.error * 1000,
        ),
        tr(
            "It covers {west:.3f} to {east:.3f}°E and {south:.3f} to {north:.3f}°N; PROJ refuses points beyond.",
            **vars(area),
        ),
        _order_note(north_first),
    ]
    warnings = (
        [
            tr(
                "The grid misses the model by more than 5 mm. Use the default spacing, and check close points that "
                "disagree."
            )
        ]
        if grid.error > _PROMISED_ERROR
        else []
    )
    return Export(
        "ntv2", pipeline(grid_steps(model, output), model, north_first), notes, [*model.cautions, *warnings], grid
    )
