"""Icons, manual pages and file filters, for dialogs and algorithms alike."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.PyQt.QtGui import QIcon

from ..core.about import RESOURCES, ROOT
from ..core.files.rasters.formats import GEOID_SUFFIXES, RASTERS
from ..core.files.suffixes import LAYERS, TABLES
from ..core.language import language, tr


def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def manual(page: str) -> Path:
    """A page of the manual. In Korean, the guide covers them all."""
    return ROOT / "docs" / ("guide.ko.md" if language() == "ko" else f"{page}.md")


def any_of(title: str, suffixes: Sequence[str]) -> str:
    """A filter for opening files."""
    return f"{title} ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in suffixes)});;{tr('All files')} (*)"


def each_of(suffixes: Sequence[str]) -> str:
    """Filters for saving a file, one for each format."""
    return ";;".join(f"{suffix[1:].upper()} (*{suffix})" for suffix in suffixes)


def model_files() -> str:
    return any_of(tr("Models"), [".json"])


def table_files() -> str:
    return any_of(tr("Tables"), TABLES)


def geoid_files() -> str:
    return any_of(tr("Geoid grids"), GEOID_SUFFIXES)


def data_files() -> str:
    return any_of(tr("Layers, tables and rasters"), LAYERS + TABLES + RASTERS)
