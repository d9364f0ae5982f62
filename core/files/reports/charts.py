"""The report's figures, as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...geodesy.planar import lengths
from ...language import tr
from .svg import ARROW, BLUE, GREY, INK, RED, WIDTH, arrow, label, north_arrow, round_length, scale_bar, svg, uncrowded

__all__ = ["arrow_map", "round_length", "usual_length", "variogram_plot"]

_MARGIN = 60
_MOST_NAMES = 150


def usual_length(vectors: np.ndarray) -> float:
    """What a full-size arrow stands for; a few blunders must not shrink all the others."""
    sizes = lengths(vectors)
    sizes = sizes[np.isfinite(sizes)]
    return max(min(float(sizes.max()), 4 * float(np.median(sizes))), 0.001) if sizes.size else 0.001


def arrow_map(
    positions: np.ndarray, vectors: np.ndarray, names: Sequence[str], marked: np.ndarray, muted: np.ndarray
) -> str:
    """Positions and vectors are in metres. An overlong arrow is shortened, and dashed to say so."""
    low, extent = positions.min(axis=0), np.ptp(positions, axis=0)
    scale = min((WIDTH - 2 * _MARGIN) / max(extent[0], 1), 480 / max(extent[1], 1))
    height = round(extent[1] * scale) + 2 * _MARGIN + 30
    left = (WIDTH - extent[0] * scale) / 2
    usual, shapes, named = usual_length(vectors), [], []
    for (east, north), vector, name, is_marked, is_muted in zip(
        (positions - low) * scale, vectors, names, marked, muted
    ):
        start, colour = (
            complex(left + east, height - 30 - _MARGIN - north),
            RED if is_marked else GREY if is_muted else BLUE,
        )
        shapes.append(f'<circle cx="{start.real:.1f}" cy="{start.imag:.1f}" r="2" fill="{colour}"/>')
        if np.isfinite(vector).all():
            shapes.append(arrow(start, complex(vector[0], -vector[1]) * ARROW / usual, colour))
        named.append((not is_marked, start + complex(4, 12), name))
    by_urgency = [(place, name) for _, place, name in sorted(named, key=lambda each: each[0])]
    shapes += [label(place, name, size=9) for place, name in islice(uncrowded(by_urgency, 12), _MOST_NAMES)]
    key = round_length(usual)
    shapes += [
        arrow(complex(20, height - 18), key * ARROW / usual, INK),
        label(complex(28 + key * ARROW / usual, height - 14), tr("arrow of {length:g} m", length=key)),
        *scale_bar(height, scale),
        *north_arrow(),
    ]
    return svg(height, shapes)


def variogram_plot(lags: np.ndarray, observed: np.ndarray, curve_lags: np.ndarray, curve: np.ndarray) -> str:
    height, right, top = 280, float(curve_lags.max()), max(float(observed.max()) * 1.3, 1e-9)

    def place(lag: float, value: float) -> complex:
        return complex(80 + lag / right * (WIDTH - 110), height - 45 - value / top * (height - 75))

    line = " ".join(
        f"{point.real:.1f},{point.imag:.1f}" for point in map(place, curve_lags[curve <= top], curve[curve <= top])
    )
    shapes = [
        f'<path d="M80 30V{height - 45}H{WIDTH - 30}" fill="none" stroke="{INK}"/>',
        f'<polyline points="{line}" fill="none" stroke="{BLUE}" stroke-width="2"/>',
        label(complex(WIDTH / 2, height - 8), tr("Distance (m)"), anchor="middle"),
        label(complex(20, 18), tr("Semivariance (m²)")),
    ]
    shapes += [
        f'<circle cx="{point.real:.1f}" cy="{point.imag:.1f}" r="3" fill="{INK}"/>'
        for point in map(place, lags, observed)
    ]
    shapes += [
        label(place(lag, 0) + 16j, f"{lag:g}", anchor="middle") for lag in np.arange(0, right, round_length(right / 4))
    ]
    shapes += [
        label(place(0, value) - 6 + 4j, f"{value:.3g}", anchor="end")
        for value in np.arange(0, top, round_length(top / 3))
    ]
    return svg(height, shapes)
