"""The files and layers that a job reads, and noticing when they change."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ...core.errors import KoreanDatumError
from ...core.files.families import family
from ...core.files.vectors.layer import Layer
from ...core.fitting.control import ControlSet
from ...core.jobs.fitting.control_files import load_control
from ...core.jobs.fitting.job_settings import LAYERS_OF_THE_FIT, READING, Settings
from ...core.language import listing, tr
from ..layers.origins import file_of
from ..layers.snapshot import Snapshot

Stamp = tuple[int, int]  # when a file was written, and its size


def reference_to(layer: QgsVectorLayer | None) -> str:
    """The id finds the layer in its own project, and the source, which holds no password, in another."""
    return f"{layer.id()} {layer.publicSource()}" if layer else ""


def layer_at(reference: str) -> QgsVectorLayer | None:
    identifier, _, source = reference.partition(" ")
    layers = [layer for layer in QgsProject.instance().mapLayers().values() if isinstance(layer, QgsVectorLayer)]
    found = [layer for layer in layers if layer.id() == identifier]
    found += [layer for layer in layers if layer.publicSource() == source and layer.providerType() != "memory"]
    return found[0] if found and found[0].isValid() else None


def snapshot_at(reference: str) -> Snapshot | None:
    if not reference:
        return None
    if (layer := layer_at(reference)) is None:
        raise KoreanDatumError(
            tr("The layer {name} is not in this project. Add it, or choose another.", name=_name_in(reference))
        )
    return Snapshot(layer)


def input_files(settings: Settings) -> list[Path]:
    """Those of its layers too."""
    return [*settings.inputs, *(path for layer in _layers(settings) if (path := file_of(layer)))]


def snapshots_of(settings: Settings) -> list[Snapshot]:
    return [Snapshot(layer) for layer in _layers(settings)]


def absent_table_warnings(settings: Settings) -> list[str]:
    files = [text for text in (settings.file, settings.second_file) if text and _stamp(Path(text)) is None]
    layers = [text for text in (settings.layer, settings.second_layer) if text and layer_at(text) is None]
    text = tr("{names} cannot be found, so the points are used as they were last read.")
    return [text.format(names=listing([*files, *map(_name_in, layers)]))] if files or layers else []


class Inputs:
    def __init__(self, layer_changed: Callable[[], object]) -> None:
        self._layer_changed = layer_changed
        self._connections: list[Any] = []
        self._stamps: dict[Path, Stamp | None] = {}
        self._layer_ids: list[str] = []
        self._table: tuple[object, ControlSet] | None = None

    def watch(self, settings: Settings) -> None:
        """From now on, in place of whatever was watched."""
        self.stop()
        for layer in _layers(settings):
            if self._is_rewritten(layer) and not layer.isEditable():
                layer.reload()
            edits = (layer.dataChanged, layer.layerModified, layer.afterRollBack, layer.afterCommitChanges)
            for signal in (*edits, layer.crsChanged, layer.subsetStringChanged, layer.dataSourceChanged):
                self._connections.append(signal.connect(lambda *_: self._layer_changed()))
        self._stamps = {member: _stamp(member) for path in input_files(settings) for member in _members(path)}
        self._layer_ids = [layer.id() for layer in _layers(settings)]

    def have_changed(self, settings: Settings) -> bool:
        rewritten = any(_stamp(path) != stamp for path, stamp in self._stamps.items())
        return rewritten or self._layer_ids != [layer.id() for layer in _layers(settings)]

    def table(self, settings: Settings) -> ControlSet | None:
        """A file is read again only if it, or the way to read it, has changed."""
        if not settings.has_table:
            return None
        state = [getattr(settings, name) for name in READING], self._stamps
        if settings.layer or settings.second_layer or not self._table or self._table[0] != state:
            chosen = ((settings.file, settings.layer), (settings.second_file, settings.second_layer))
            given: list[Path | Layer | None] = [Path(file) if file else snapshot_at(layer) for file, layer in chosen]
            options, sheet = settings.control_options(), settings.sheet.strip() or None
            tables = [each for each in given if each is not None]
            self._table = state, load_control(tables, settings.source, settings.target, options, sheet=sheet)
        return self._table[1]

    def forget(self) -> None:
        self._table = None

    def stop(self) -> None:
        for connection in self._connections:
            QObject.disconnect(connection)
        self._connections = []

    def _is_rewritten(self, layer: QgsVectorLayer) -> bool:
        members = _members(path) if (path := file_of(layer)) else []
        return any(member in self._stamps and self._stamps[member] != _stamp(member) for member in members)


def _layers(settings: Settings) -> list[QgsVectorLayer]:
    references = (getattr(settings, name) for name in LAYERS_OF_THE_FIT)
    return [layer for reference in references if reference and (layer := layer_at(reference)) is not None]


def _members(path: Path) -> list[Path]:
    return [path, *(family(path) if path.suffix.lower() == ".shp" and _stamp(path) else ())]


def _stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


def _name_in(reference: str) -> str:
    return reference.partition(" ")[2][:120]
