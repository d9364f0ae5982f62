"""The `.points` files of QGIS's Georeferencer: an optional `#CRS:` line for the map side, a header, and the points."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import KoreanDatumError, concerning
from ..fitting.control import OFF, USED, ControlPoint, ControlSet
from ..geodesy.definitions import read_system
from ..geodesy.systems import System
from ..geodesy.wkt_writer import to_wkt
from ..language import tr
from .encodings import decode
from .outputs import file_errors
from .tables.numbers import parse_number

POINTS_SUFFIX = ".points"
_CRS = "#CRS:"
_HEADER = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"
_UNSTATED_TARGET = "EPSG:4737"  # for a task that uses only the source side


def is_points_file(path: Path) -> bool:
    return path.suffix.lower() == POINTS_SUFFIX


def stated_system(path: Path) -> System | None:
    """That of the map side."""
    stated = next((line[len(_CRS) :].strip() for line in _lines(path) if line.startswith(_CRS)), "")
    with concerning(path):
        return read_system(stated) if stated else None


def read_points(path: Path, source: System, target: System | None) -> ControlSet:
    """The points are named by their numbers from 0, as the Georeferencer shows them."""
    stated = stated_system(path)
    with concerning(path):
        if stated and target and stated != target:
            text = tr("Its map coordinates are in {stated}. Choose that as the target.", stated=stated.label)
            raise KoreanDatumError(text)
        lines = [(number, line) for number, line in enumerate(_lines(path), 1) if line and not line.startswith("#")]
        lines = [(number, line) for number, line in lines if not line.lower().startswith("mapx")]
        if not lines:
            raise KoreanDatumError(tr("It holds no points. Save them again from the Georeferencer."))
        points = tuple(_point(str(index), *line) for index, line in enumerate(lines))
        if not source.is_local and all(point.source[0] >= 0 >= point.source[1] for point in points):
            raise KoreanDatumError(
                tr("Its source coordinates are pixels of an image. Choose the unnamed local plane as the source.")
            )
    warnings = () if stated else (tr("The file does not say its system. Check the target."),)
    return ControlSet(source, target or stated or read_system(_UNSTATED_TARGET), points, path.name, (), warnings)


def write_points(control: ControlSet, path: Path) -> None:
    """Only points in the fit are enabled. The Georeferencer works out the residuals for itself."""
    lines = [*([] if control.target.is_local else [f"{_CRS} {to_wkt(control.target)}"]), _HEADER]
    for point in control.only(control.complete).points:
        numbers = (repr(float(value)) for value in (*point.target, *point.source))
        lines.append(",".join([*numbers, "1" if point.role == USED else "0", "0", "0", "0"]))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _lines(path: Path) -> list[str]:
    with file_errors(path):
        return [line.strip("\ufeff \t") for line in decode(path.read_bytes()).splitlines()]


def _point(name: str, number: int, line: str) -> ControlPoint:
    cells = line.split("," if "," in line else None)  # the oldest files have tabs, and no column to enable a point
    values = [parse_number(cell) for cell in cells[:5]]
    if len(values) < 4 or not np.isfinite(values).all():
        raise KoreanDatumError(
            tr("Line {number} is not a point: '{text}'. Correct it, or take it out.", number=number, text=line[:60])
        )
    return ControlPoint(name, (values[2], values[3]), (values[0], values[1]), role=USED if all(values[4:]) else OFF)
