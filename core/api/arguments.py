"""What the public functions share: their arguments as the jobs take them, and their warnings."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Union

from ..errors import KoreanDatumError, KoreanDatumWarning
from ..files.tables.in_memory import Columns
from ..fitting.model import Model
from ..geodesy.shifts import DatumShift, parse_shift
from ..language import tr

AnyPath = Union[str, "PathLike[str]"]
AnySystem = Union[str, int]


def system_text(system: object) -> str | None:
    """A pyproj CRS prints its WKT or its code, and the catalogue's own systems have an id."""
    return None if system is None else str(getattr(system, "id", system))


def points_input(points: AnyPath | Columns) -> Path | Columns:
    if isinstance(points, (str, PathLike)):
        return Path(points)
    if not isinstance(points, Columns):
        raise KoreanDatumError(
            tr(
                "The points are a {kind}. Give a file's path, or named columns such as a dict or a DataFrame.",
                kind=type(points).__name__,
            )
        )
    return points


def checked_model(model: Model | None) -> Model | None:
    if model is not None and not isinstance(model, Model):
        raise KoreanDatumError(
            tr("The model is a {kind}. Give what fit or load_model returns.", kind=type(model).__name__)
        )
    return model


def shift_of(shift: str | Sequence[float] | None, convention: str | None) -> DatumShift | None:
    if shift is None:
        return None
    return parse_shift(shift if isinstance(shift, str) else " ".join(map(str, shift)), convention)


def warn(messages: Iterable[str]) -> None:
    """To be called by a public function itself, so that the warning points at the user's line."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, KoreanDatumWarning, stacklevel=3)
