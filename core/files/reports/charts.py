"""The report's figures, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

import numpy as np

from ...geodesy.planar import lengths
from ...language import tr

_WIDTH, _MARGIN, _ARROW = 720, 60, 40
_INK, _BLUE, _RED, _GREY = "#222", "#1d5fa8", "#c62828", "#888"
_MOST_NAMES = 60


def round_length(about: float) -> float:
    """1, 2 or 5 times a power of ten, no more than `about`."""
    power = 10.0 ** math.floor(math.log10(about))
    return max(step * power for step in (1, 2, 5) if step * power <= about * 1.000001)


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
    scale = min((_WIDTH - 2 * _MARGIN) / max(extent[0], 1), 480 / max(extent[1], 1))
    height = round(extent[1] * scale) + 2 * _MARGIN + 30
    left = (_WIDTH - extent[0] * scale) / 2
    usual, shapes = usual_length(vectors), []
    for (east, north), vector, name, is_marked, is_muted in zip(
        (positions - low) * scale, vectors, names, marked, muted
    ):
        start, colour = (
            complex(left + east, height - 30 - _MARGIN - north),
            _RED if is_marked else _GREY if is_muted else _BLUE,
        )
        shapes.append(f'<circle cx="{start.real:.1f}" cy="{start.imag:.1f}" r="2" fill="{colour}"/>')
        if np.isfinite(vector).all():
            shapes.append(_arrow(start, complex(vector[0], -vector[1]) * _ARROW / usual, colour))
        if len(names) <= _MOST_NAMES or (is_marked and marked.sum() <= _MOST_NAMES):
            shapes.append(_label(start + complex(4, 12), name, colour, size=9))
    key, bar = round_length(usual), round_length(150 / scale)
    shapes += [
        _arrow(complex(20, height - 18), key * _ARROW / usual, _INK),
        _label(complex(28 + key * _ARROW / usual, height - 14), tr("arrow of {length:g} m", length=key)),
        f'<path d="M{_WIDTH - 20} {height - 23}v5h{-bar * scale:.1f}v-5" fill="none" stroke="{_INK}"/>',
        _label(
            complex(_WIDTH - 28 - bar * scale, height - 14),
            f"{bar / 1000:g} km" if bar >= 1000 else f"{bar:g} m",
            anchor="end",
        ),
        _arrow(complex(_WIDTH - 22, 52), -26j, _INK),
        _label(complex(_WIDTH - 22, 20), "N", anchor="middle"),
    ]
    return _svg(height, shapes)


def variogram_plot(lags: np.ndarray, observed: np.ndarray, curve_lags: np.ndarray, curve: np.ndarray) -> str:
    height, right, top = 280, float(curve_lags.max()), max(float(observed.max()) * 1.3, 1e-9)

    def place(lag: float, value: float) -> complex:
        return complex(80 + lag / right * (_WIDTH - 110), height - 45 - value / top * (height - 75))

    line = " ".join(
        f"{point.real:.1f},{point.imag:.1f}" for point in map(place, curve_lags[curve <= top], curve[curve <= top])
    )
    shapes = [
        f'<path d="M80 30V{height - 45}H{_WIDTH - 30}" fill="none" stroke="{_INK}"/>',
        f'<polyline points="{line}" fill="none" stroke="{_BLUE}" stroke-width="2"/>',
        _label(complex(_WIDTH / 2, height - 8), tr("Distance (m)"), anchor="middle"),
        _label(complex(20, 18), tr("Semivariance (m²)")),
    ]
    shapes += [
        f'<circle cx="{point.real:.1f}" cy="{point.imag:.1f}" r="3" fill="{_INK}"/>'
        for point in map(place, lags, observed)
    ]
    shapes += [
        _label(place(lag, 0) + 16j, f"{lag:g}", anchor="middle") for lag in np.arange(0, right, round_length(right / 4))
    ]
    shapes += [
        _label(place(0, value) - 6 + 4j, f"{value:.3g}", anchor="end")
        for value in np.arange(0, top, round_length(top / 3))
    ]
    return _svg(height, shapes)


def _arrow(start: complex, vector: complex, colour: str) -> str:
    if abs(vector) < 1:
        return ""
    direction, too_long = vector / abs(vector), abs(vector) > 1.4 * _ARROW
    end = start + (direction * 1.4 * _ARROW if too_long else vector)
    barbs = [end - direction * complex(1, side) * min(5, abs(vector) / 2) for side in (0.5, -0.5)]
    head = "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in (barbs[0], end, barbs[1]))
    dashes = ' stroke-dasharray="4 2"' if too_long else ""
    shaft = f'<path d="M{start.real:.1f} {start.imag:.1f}L{end.real:.1f} {end.imag:.1f}" stroke="{colour}"{dashes}/>'
    return f'{shaft}<path d="M{head}" fill="none" stroke="{colour}"/>'


def _label(at: complex, text: str, colour: str = _INK, size: int = 12, anchor: str = "start") -> str:
    look = f'fill="{colour}" font-size="{size}" text-anchor="{anchor}"'
    return f'<text x="{at.real:.1f}" y="{at.imag:.1f}" {look}>{escape(text)}</text>'


def _svg(height: int, shapes: Sequence[str]) -> str:
    return (
        f'<svg viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}" height="{height}" role="img">\n'
        + "\n".join(shapes)
        + "\n</svg>"
    )
