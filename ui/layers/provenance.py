"""What a report must say of layers that no checksum vouches for."""

from __future__ import annotations

from collections.abc import Iterable

from ...core.language import listing, tr
from .snapshot import Snapshot


def unfiled(layers: Iterable[Snapshot]) -> list[str]:
    names = [layer.name for layer in layers if not layer.is_whole_file]
    text = tr("Read as QGIS holds them, with any filter, selection or unsaved edit, which no checksum covers: {names}.")
    return [text.format(names=listing(dict.fromkeys(names)))] if names else []
