"""Converting a raster file."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path

from ...errors import concerning
from ...files.outputs import Input, Stage, staged
from ...files.rasters.affine import TOLERANCE
from ...files.rasters.content import undeclared_void
from ...files.rasters.description import left_behind
from ...files.rasters.grid import has_corners
from ...files.rasters.keeping import COPIED_SIDE_FILES, can_be_copied, copy_with_place, unchanged_windows
from ...files.rasters.layout import Layout, choose_layout, driver_for
from ...files.rasters.options import NEAREST
from ...files.rasters.raster import Raster, open_raster
from ...files.rasters.recognising import placing_files
from ...files.rasters.warping import Warper
from ...files.rasters.writing import write_raster
from ...language import tr
from ...progress import SILENT, Progress
from .raster_plan import RasterPlan, plan_raster
from .request import Request
from .results import FileResult

_FIRST_LOOK = 0.03  # of the progress, for finding a value that marks no data


def preview_raster(path: Path, suffix: str, request: Request, progress: Progress = SILENT) -> FileResult:
    """`suffix` is the output's, or empty."""
    with open_raster(path, request.layer) as raster, concerning(path):
        planned = plan_raster(raster, request, suffix, progress)
        if suffix:
            _driver(raster, planned, suffix, request)
        return FileResult(str(path), [planned.result(raster.name)])


def convert_raster(path: Path, output: Path, request: Request, progress: Progress = SILENT) -> FileResult:
    with ExitStack() as publishing, open_raster(path, request.layer) as raster:
        with concerning(path):
            planned = plan_raster(raster, request, output.suffix, progress)
            driver = _driver(raster, planned, output.suffix, request)
        stage = publishing.enter_context(staged(output, _inputs(raster, request), request.overwrite))
        if driver is None:
            copy_with_place(raster, planned.grid, planned.plan.target, stage, progress)
            planned.plan.warnings += left_behind(raster, COPIED_SIDE_FILES)
        else:
            _write(raster, planned, driver, stage, progress)
        progress.reach(1.0)
    return FileResult(str(path), [planned.result(raster.name)], stage.published)


def _driver(raster: Raster, planned: RasterPlan, suffix: str, request: Request) -> str | None:
    """None where the file itself is copied."""
    if planned.resampling is None and can_be_copied(raster, suffix):
        return None
    return driver_for(raster, suffix, request.allow_loss)


def _inputs(raster: Raster, request: Request) -> list[Input]:
    return [raster.path, *raster.files, *placing_files(raster.path), *request.also_read]


def _write(raster: Raster, planned: RasterPlan, driver: str, stage: Stage, progress: Progress) -> None:
    plan, grid, rest = planned.plan, planned.grid, progress.part(_FIRST_LOOK, 1)
    with concerning(raster.path):
        corners = planned.resampling is not None and has_corners(raster.grid, grid, plan.conversion)
        if planned.resampling not in (None, NEAREST):
            plan.warnings += _keep_voids_apart(raster, progress.part(0, _FIRST_LOOK / 2))
        layout = choose_layout(raster, driver, corners, progress.part(_FIRST_LOOK / 2, _FIRST_LOOK))
    if planned.resampling is None:
        plan.warnings += write_raster(raster, unchanged_windows(raster, layout), grid, layout, plan.target, stage, rest)
    else:
        warper = Warper(raster, grid, plan.conversion, layout, planned.resampling)
        with closing(warper.windows()) as windows:
            plan.warnings += write_raster(raster, windows, grid, layout, plan.target, stage, rest)
        if warper.error > 2 * TOLERANCE:  # the figure is that of a mesh half as fine
            text = tr("The model jumps within this raster. Pixels beside a jump may be {error:.1f} pixels out.")
            plan.warnings.append(text.format(error=2 * warper.error))
    plan.notes += [_corner_note(layout)] if corners else []
    if raster.bands[0].GetOverviewCount():
        plan.notes.append(tr("Its overviews (pyramids) are not carried over. Build them again for quick drawing."))
    plan.warnings += left_behind(raster)


def _keep_voids_apart(raster: Raster, progress: Progress) -> list[str]:
    """Blended with its neighbours, a mark such as -9999 would ring each void with values that look real."""
    if (void := undeclared_void(raster, progress)) is None:
        return []
    raster.assumed_no_data = void
    text = tr(
        "It declares no no-data value, but {value:.10g} lies far below all its other values, and is taken for one. "
        "If it is a real value, choose nearest (--resampling)."
    )
    return [text.format(value=void)]


def _corner_note(layout: Layout) -> str:
    if layout.no_data is None:
        return tr("The new corners are transparent.")
    return tr("The new corners hold the no-data value, {value:.10g}.", value=layout.no_data)
