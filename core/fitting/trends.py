"""How the base transformation would change without some points, as a linear trend in its residuals.

A field is cross-validated on the residuals of one base fit. The points left out helped to make that fit, which
flatters a small set unless it is undone.
"""

from __future__ import annotations

import numpy as np

_WITHOUT_SLOPE = ("translation", "three-parameter")


def slope_change(method: str, positions: np.ndarray, residuals: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The matrix that takes an offset (a row) to the change in the base's shift along it, if only `kept` are fitted."""
    return _slope(method, positions[kept], residuals[kept]) - _slope(method, positions, residuals)


def _slope(method: str, positions: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    centred = positions - positions.mean(axis=0)
    if method in _WITHOUT_SLOPE or not centred.any():
        return np.zeros((2, 2))
    if method == "affine":
        return np.linalg.lstsq(centred, residuals - residuals.mean(axis=0), rcond=1e-9)[0]
    places = centred @ [1, 1j]
    factor = np.vdot(places, residuals @ [1, 1j]) / np.vdot(places, places)
    scale = 0.0 if method == "rigid" else factor.real
    return np.array([[scale, factor.imag], [-factor.imag, scale]])
