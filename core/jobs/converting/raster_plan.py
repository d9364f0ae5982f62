"""Deciding how a raster is converted: by the plan of any layer, and then either resampled or only placed anew."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...files.rasters.affine import TOLERANCE, Affine, closest_affine, closest_shift
from ...files.rasters.content import holds_classes
from ...files.rasters.description import further_pages, overruled_prj, overruled_world_file
from ...files.rasters.grid import Grid, converted_grid
from ...files.rasters.options import AUTOMATIC, NEAREST, RESAMPLINGS
from ...files.rasters.raster import Raster
from ...language import listing, tr
from ...progress import Progress
from ..identifying.clues import sample_clues
from .plan import Plan, foreseen_warnings, make_plan
from .request import Request, unused_geoid
from .results import LayerResult


@dataclass(frozen=True)
class RasterPlan:
    plan: Plan
    grid: Grid  # of the output
    resampling: str | None  # None: the pixels are kept
    affine: Affine

    def result(self, name: str) -> LayerResult:
        facts: dict[str, Any] = {
            "columns": self.grid.columns,
            "rows": self.grid.rows,
            "resampling": self.resampling,
            "can_keep_pixels": self.affine.holds,
            "affine_error": self.affine.error,
        }
        return replace(LayerResult.of(name, 0, self.plan), raster=facts)


def plan_raster(raster: Raster, request: Request, suffix: str, progress: Progress) -> RasterPlan:
    """`suffix` is the output's, where that is known."""
    _check_options(request)
    sample = raster.sample
    clues = sample_clues(sample, raster.path.name)
    plan = make_plan(replace(request, round_to=None, error_bound=False), raster.crs_text, sample, progress, clues=clues)
    plan.require_one_piece()
    if request.error_bound:
        plan.warnings.append(tr("A raster has no field for the error bound, which is left out."))
    plan.warnings += [*foreseen_warnings(plan, sample), *overruled_world_file(raster), *further_pages(raster)]
    plan.warnings += [*(() if request.source else overruled_prj(raster)), *unused_geoid(request)]
    if request.round_to:
        plan.warnings.append(tr("Rounding does not apply to a raster, and is left out."))
    plan.notes.append(tr("Only positions are converted. Elevations and other values keep their datum and unit."))
    cannot_turn = suffix.lower() == ".asc"
    affine = (closest_shift if cannot_turn else closest_affine)(raster.grid, plan.conversion)
    if request.raster.keep_pixels:
        plan.notes.append(_kept(affine, cannot_turn))
        return RasterPlan(plan, affine.grid, None, affine)
    grid = converted_grid(raster.grid, plan.conversion)
    resampling = _choose_resampling(raster, request.raster.resampling, plan)
    if not np.allclose(grid.pixel_size, raster.grid.pixel_size, rtol=1e-9, atol=0):
        text = tr("In the target's unit the pixel size is {width:g} × {height:g}.")
        plan.notes.append(text.format(width=grid.pixel_size[0], height=grid.pixel_size[1]))
    if affine.holds:
        plan.notes.append(tr("This raster can also be converted with every pixel kept as it is (--keep-pixels)."))
    return RasterPlan(plan, grid, resampling, affine)


def _check_options(request: Request) -> None:
    options = request.raster
    if options.resampling not in RESAMPLINGS:
        raise KoreanDatumError(
            tr(
                "'{name}' is no way of resampling. Choose from: {known}.",
                name=options.resampling,
                known=listing(RESAMPLINGS),
            )
        )
    if options.keep_pixels and options.resampling != AUTOMATIC:
        raise KoreanDatumError(tr("Pixels that are kept are not resampled. Choose one of the two."))
    if request.output_layer is not None:
        raise KoreanDatumError(tr("A raster is written as a file of its own. Name no layer (--output-layer)."))


def _kept(affine: Affine, cannot_turn: bool) -> str:
    if affine.holds:
        return tr(
            "Every pixel is kept, and only the georeferencing changes. It is within {error:.3f} pixel of the "
            "conversion.",
            error=affine.error,
        )
    cause = tr(
        "The pixels cannot be kept: some would lie {error:.2f} pixels from their place, more than the {limit:g} "
        "allowed. Resample it instead.",
        error=max(affine.error, TOLERANCE + 0.01),
        limit=TOLERANCE,
    )
    raise KoreanDatumError(f"{cause} {tr('An .asc file cannot be turned, so .tif may do.')}" if cannot_turn else cause)


def _choose_resampling(raster: Raster, asked: str, plan: Plan) -> str:
    if asked != AUTOMATIC:
        plan.notes.append(tr("Resampling, as asked: {method}.", method=tr(RESAMPLINGS[asked])))
        if asked != NEAREST and (raster.palette or raster.bits == 1):
            plan.warnings.append(tr("Blending the numbers of a palette gives false colours. Nearest keeps them."))
        return asked
    if holds_classes(raster):
        plan.notes.append(
            tr("The values look like classes or a palette, so each pixel takes the nearest one (--resampling).")
        )
        return NEAREST
    plan.notes.append(
        tr("The values look continuous, so resampling is bilinear. For class codes, choose nearest (--resampling).")
    )
    return "bilinear"
