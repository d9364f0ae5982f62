"""What a raster's values are: classes or quantities, and which value is free to mean no data."""

from __future__ import annotations

import math

import numpy as np

from ...progress import Progress
from .grid import Window
from .raster import Raster

_PATCH = 200  # pixels a side, of nine that are looked at
_FEW_VALUES = 64
_SHARE_ALIKE = 0.7
_USUAL_NO_DATA = -9999
_VOID_MARKS = (-999, _USUAL_NO_DATA, -32767, -32768, -99999, -999999)
_BEYOND_ANY_QUANTITY = -1e30  # the lowest floating-point numbers are marks too, however they were rounded


def holds_classes(raster: Raster) -> bool:
    """Whether a value between two of its values would mean nothing."""
    band = raster.bands[0]
    if raster.palette or raster.bits == 1 or raster.is_signed_byte:
        return True
    if len(raster.bands) - raster.has_alpha > 1 or raster.number_type.kind == "c":
        return False
    if band.GetCategoryNames() or band.GetMetadataItem("LAYER_TYPE") == "thematic":
        return True
    patches = np.vstack([_values(raster, window) for window in _patches(raster)])
    distinct, counts = np.unique(patches[np.isfinite(patches)], return_counts=True)
    if (distinct != distinct.round()).any():
        return False
    if len(distinct) <= _FEW_VALUES:
        return raster.whole_range is not None or len(distinct) > 2
    # Many classes still lie in patches. Paper and sea do too, so the commonest value does not count.
    left, right = patches[:, :-1], patches[:, 1:]
    steps = np.abs(left - right)[np.isfinite(left + right) & (left != distinct[counts.argmax()])]
    is_terraced = np.count_nonzero(steps == 1) > 0.9 * np.count_nonzero(steps)  # as a plain in whole metres is
    return np.count_nonzero(steps == 0) > _SHARE_ALIKE * len(steps) and not is_terraced


def spare_value(raster: Raster, limits: tuple[float, float], progress: Progress) -> float | None:
    """One within `limits` and beyond all of the first band's values, so that no resampled pixel can take it."""
    lowest, highest = limits
    spare = [_USUAL_NO_DATA, lowest] if lowest < _USUAL_NO_DATA else [lowest] if lowest < 0 else [highest]
    for window in raster.grid.windows():
        progress.reach(window.row / raster.grid.rows)
        values = _stored(raster, window)
        least, greatest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        spare = [value for value in spare if not (least <= value if value < 0 else greatest >= value)]
        if not spare:
            return None
    return spare[0]


def undeclared_void(raster: Raster, progress: Progress) -> float | None:
    """A customary mark for no data that the file does not declare: its lowest value, and far below all the others."""
    kind = raster.number_type
    if raster.no_data is not None or len(raster.bands) > 1 or kind.kind not in "if" or kind.itemsize < 2:
        return None
    lowest = [math.inf]  # the two lowest of the values so far
    for window in raster.grid.windows():
        progress.reach(window.row / raster.grid.rows)
        values = _stored(raster, window)
        if not math.isnan(least := float(np.fmin.reduce(values, axis=None))):
            above = values[values > least] if _is_void_mark(least) else ()
            lowest = sorted({*lowest, least, float(np.min(above)) if len(above) else math.inf})[:2]
    return lowest[0] if _is_void_mark(lowest[0]) and lowest[1] > lowest[0] / 2 else None


def _is_void_mark(value: float) -> bool:
    return value in _VOID_MARKS or -math.inf < value < _BEYOND_ANY_QUANTITY


def _patches(raster: Raster) -> list[Window]:
    grid = raster.grid
    columns, rows = min(_PATCH, grid.columns), min(_PATCH, grid.rows)
    shares = (0.1, 0.5, 0.9)
    places = [
        (int(across * (grid.columns - columns)), int(down * (grid.rows - rows))) for down in shares for across in shares
    ]
    return [Window(*place, columns, rows) for place in dict.fromkeys(places)]


def _stored(raster: Raster, window: Window) -> np.ndarray:
    return np.frombuffer(raster.read(window).values, raster.number_type).reshape(-1, window.rows, window.columns)[0]


def _values(raster: Raster, window: Window) -> np.ndarray:
    values, no_data = _stored(raster, window).astype(float), raster.no_data
    return values if no_data is None else np.where(np.isclose(values, no_data, 1e-7, 0), math.nan, values)
