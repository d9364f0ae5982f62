"""What the report's figures are drawn with. A place is a complex number, with its second axis pointing down."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from .text import text_width

WIDTH, ARROW = 720, 40
INK, BLUE, RED, GREY = "#222", "#1d5fa8", "#c62828", "#888"
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def round_length(about: float) -> float:
    """1, 2 or 5 times a power of ten, no more than `about`."""
    power = 10.0 ** math.floor(math.log10(about))
    return max(step * power for step in (1, 2, 5) if step * power <= about * 1.000001)


def scale_bar(height: float, scale: float) -> list[str]:
    """At the bottom right. `scale` is the figure's units in a metre."""
    bar = round_length(150 / scale)
    text = f"{bar / 1000:g} km" if bar >= 1000 else f"{bar:g} m"
    return [
        f'<path d="M{WIDTH - 20} {height - 23}v5h{-bar * scale:.1f}v-5" fill="none" stroke="{INK}"/>',
        label(complex(WIDTH - 28 - bar * scale, height - 14), text, anchor="end"),
    ]


def north_arrow() -> list[str]:
    return [arrow(complex(WIDTH - 22, 52), -26j, INK), label(complex(WIDTH - 22, 20), "N", anchor="middle")]


def uncrowded(labels: Iterable[tuple[complex, str]], size: int) -> Iterator[tuple[complex, str]]:
    """In their order, without those that would overlap an earlier one."""
    taken, cell = set[tuple[int, int]](), size * 0.6  # about a Latin letter's width
    for place, text in labels:
        column, line = int(place.real // cell), int(place.imag // cell)
        covered = {(column + across, line + down) for across in range(text_width(text) + 1) for down in range(2)}
        if not covered & taken:
            taken |= covered
            yield place, text


def arrow(start: complex, vector: complex, colour: str) -> str:
    if abs(vector) < 1:
        return ""
    direction, too_long = vector / abs(vector), abs(vector) > 1.4 * ARROW
    end = start + (direction * 1.4 * ARROW if too_long else vector)
    barbs = [end - direction * complex(1, side) * min(5, abs(vector) / 2) for side in (0.5, -0.5)]
    head = "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in (barbs[0], end, barbs[1]))
    dashes = ' stroke-dasharray="4 2"' if too_long else ""
    shaft = f'<path d="M{start.real:.1f} {start.imag:.1f}L{end.real:.1f} {end.imag:.1f}" stroke="{colour}"{dashes}/>'
    return f'{shaft}<path d="M{head}" fill="none" stroke="{colour}"/>'


def label(at: complex, text: str, colour: str = INK, size: int = 12, anchor: str = "start") -> str:
    look = f'fill="{colour}" font-size="{size}" text-anchor="{anchor}"'
    spelled = escape(_NOT_IN_XML.sub(" ", text))
    return f'<text x="{at.real:.1f}" y="{at.imag:.1f}" {look}>{spelled}</text>'


def svg(height: int, shapes: Sequence[str]) -> str:
    return (
        f'<svg viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" role="img">\n'
        + "\n".join(shapes)
        + "\n</svg>"
    )
