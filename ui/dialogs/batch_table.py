"""A batch's results, a row for each file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.PyQt.QtGui import QColor

from ...core.jobs.converting.batch_log import CONVERTED, FAILED, STATUS_TITLES, Entry
from ...core.language import tr, without_flags
from .widgets import fill, ink, list_table

_FILE, _STATUS = 0, 1
_WIDEST_NAME = 240  # pixels


class BatchTable:
    def __init__(self) -> None:
        titles = [tr("File"), tr("Status"), tr("Source"), tr("Target"), tr("Remarks")]
        self.view = list_table(titles, tr("Select a file to read all that is said of it, or to set its source"))
        self.entries: list[Entry] = []

    def show(self, entries: Sequence[Entry], sources: Mapping[Path, str]) -> None:
        """Failures first, then those with warnings."""
        self.view.clearSelection()
        self.entries = sorted(entries, key=lambda entry: (entry.status != FAILED, not _warnings(entry)))
        fill(self.view, [_cells(entry, sources.get(entry.input, "")) for entry in self.entries])
        for number, entry in enumerate(self.entries):
            self.view.item(number, _FILE).setToolTip(str(entry.input))
            if level := level_of(entry):
                self.view.item(number, _STATUS).setForeground(QColor(ink(self.view, level)))
        self.view.setColumnWidth(_FILE, min(self.view.columnWidth(_FILE), _WIDEST_NAME))
        self.view.setColumnWidth(self.view.columnCount() - 1, 0)  # it then stretches to the edge, and no further

    @property
    def selected(self) -> list[Entry]:
        return [self.entries[index.row()] for index in self.view.selectionModel().selectedRows()]


def level_of(entry: Entry) -> str:
    if entry.status == FAILED:
        return "bad"
    return "doubtful" if _warnings(entry) else "good" if entry.status == CONVERTED else ""


def _warnings(entry: Entry) -> list[str]:
    return entry.result.warnings if entry.result else []


def _cells(entry: Entry, chosen_source: str) -> list[str]:
    layers = entry.result.layers if entry.result else []
    remarks = _warnings(entry) or [entry.message.removeprefix(f"{entry.input}: ")]
    return [
        entry.input.name,
        tr(STATUS_TITLES[entry.status]),
        ", ".join(dict.fromkeys(layer.source for layer in layers)) or chosen_source[:40],
        ", ".join(dict.fromkeys(layer.target for layer in layers)),
        without_flags(" ".join(remarks)),
    ]
