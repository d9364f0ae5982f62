"""The public functions. Each is a thin face on a job, and turns the job's warnings into Python's."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from .cadastre.network import NetworkOptions
from .errors import KoreanDatumWarning
from .files import model_file
from .files.tables.options import TableOptions
from .fitting.kriging_fit import KrigingOptions
from .fitting.model import Model
from .geodesy.conversions import Conversion
from .geodesy.definitions import read_definition
from .geodesy.routes import route
from .geodesy.shifts import DatumShift, parse_shift
from .jobs.converting import file as convert_job
from .jobs.converting.plan_text import set_aside
from .jobs.converting.request import Request
from .jobs.fitting.control_files import load_control
from .jobs.fitting.fit import FitOptions, run_fit


def conversion(
    source: str | int, target: str | int, *, shift: str | Sequence[float] | None = None, convention: str | None = None
) -> Conversion:
    """The conversion between two systems, each an EPSG code, a catalogue name, WKT or a PROJ string.

    `shift` is "national" (the default), "bursa-wolf", or 3, 7 or 10 numbers from the old datum to the world datum;
    with rotations it needs `convention`, "coordinate-frame" or "position-vector".
    """
    chosen = _shift(shift, convention)
    ends = [read_definition(str(system)) for system in (source, target)]
    _warn(text for end in ends for text in [*end.notes, *set_aside(end, chosen, None)])
    return route(ends[0].system, ends[1].system, chosen)


def load_model(path: str | PathLike[str]) -> Model:
    """A saved model, or a preset by its name. A model is a conversion."""
    model = model_file.load_model(str(path))
    _warn(model.cautions)
    return model


def save_model(model: Model, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    model_file.save_model(model, Path(path), overwrite=overwrite)


def fit(
    points: str | PathLike[str],
    source: str | int,
    target: str | int,
    method: str = "auto",
    *,
    adjust_network: bool = False,
    geoid_height: float | None = None,
    kriging: bool = False,
    drop_flagged: bool = False,
) -> Model:
    """A model fitted to the control points in a table or layer."""
    options = FitOptions(
        method,
        drop_flagged=drop_flagged,
        network=NetworkOptions(geoid_height=geoid_height) if adjust_network else None,
        kriging=KrigingOptions() if kriging else None,
    )
    result = run_fit(load_control([Path(points)], str(source), str(target)), options)
    _warn(result.warnings)
    return result.model


def convert_file(
    path: str | PathLike[str],
    output: str | PathLike[str],
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    model: Model | None = None,
    reverse: bool = False,
    east_column: str | None = None,
    north_column: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Convert a layer file or a table as `korean-datum convert` does. Returns the files written."""
    ends = [None if system is None else str(system) for system in (source, target)]
    request = Request(
        ends[0], ends[1], model, reverse, table=TableOptions(east_column, north_column), overwrite=overwrite
    )
    result = convert_job.convert_file(Path(path), Path(output), request)
    _warn(result.warnings)
    return result.outputs


def _shift(shift: str | Sequence[float] | None, convention: str | None) -> DatumShift | None:
    return (
        None
        if shift is None
        else parse_shift(shift if isinstance(shift, str) else " ".join(map(str, shift)), convention)
    )


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, KoreanDatumWarning, stacklevel=3)
