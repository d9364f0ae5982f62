"""Layers of the open project whose files are being replaced: let go of, which Windows requires, and read again.

It is loaded with the plugin, so it imports no numpy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsDataProvider, QgsMapLayer, QgsProject, QgsReadWriteContext
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import KoreanDatumError
from ...core.files.addresses import Address
from ...core.files.families import same_file
from ...core.language import tr
from .origins import address_of, file_of

_PATIENCE = 3.0  # seconds; the main thread may itself be waiting for the work that asks


def loaded_from(place: Address) -> list[QgsMapLayer]:
    layers = QgsProject.instance().mapLayers().values()
    of_file = (layer for layer in layers if (path := file_of(layer)) and same_file(path, place.path))
    return [layer for layer in of_file if place.layer is None or place.shares_layer(address_of(layer) or place)]


class _Released(NamedTuple):
    id: str
    source: str
    provider: str
    crs: QgsCoordinateReferenceSystem
    style: QDomDocument


class Reloader(QObject):
    """A host for the gate of `core.files.outputs`. Make it in the main thread; any thread may call it."""

    _asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._answering = True
        self._asked.connect(self._answer, Qt.ConnectionType.QueuedConnection)

    @contextmanager
    def __call__(self, places: Sequence[Address]) -> Iterator[None]:
        released: list[_Released] | None = self._in_main_thread(lambda: _release(places), may_skip=True)
        replaced = False
        try:
            yield
            replaced = True
        finally:
            self._in_main_thread(lambda: _restore(_release(places) if released is None else released, replaced))

    def _in_main_thread(self, work: Callable[[], Any], may_skip: bool = False) -> Any:
        """None if the main thread is busy. The work is then skipped, or else done once it is free."""
        if QThread.currentThread() == self.thread():
            return work()
        answer: futures.Future[Any] = futures.Future()
        self._asked.emit((work, answer))
        if futures.wait([answer], _PATIENCE if self._answering else 0).done:
            return answer.result()
        self._answering = False
        return answer.result() if may_skip and not answer.cancel() else None

    def _answer(self, asked: tuple[Callable[[], Any], futures.Future[Any]]) -> None:
        work, answer = asked
        self._answering = True
        if answer.set_running_or_notify_cancel():
            try:
                answer.set_result(work())
            except Exception as error:  # it belongs to the thread that asked
                answer.set_exception(error)


def _release(places: Sequence[Address]) -> list[_Released]:
    layers = [layer for place in places for layer in loaded_from(place)]
    if edited := next((layer for layer in layers if layer.isEditable()), None):
        raise KoreanDatumError(
            tr("The layer '{name}' is being edited. Stop editing it, or choose another output.", name=edited.name())
        )
    released = []
    for layer in layers:
        style = QDomDocument()
        layer.exportNamedStyle(style, QgsReadWriteContext())
        provider = layer.providerType()
        released.append(_Released(layer.id(), layer.source(), provider, layer.crs(), style))
        layer.reload()  # which closes the idle connections that QGIS keeps for reading
        layer.setDataSource("", layer.name(), provider, QgsDataProvider.ProviderOptions())
    return released


def _restore(released: Sequence[_Released], replaced: bool) -> None:
    from .crs import assign_written_crs

    for before in released:
        if (layer := QgsProject.instance().mapLayer(before.id)) is None:
            continue
        layer.setDataSource(before.source, layer.name(), before.provider, QgsDataProvider.ProviderOptions())
        layer.importNamedStyle(before.style)  # which QGIS declines if the kind of geometry has changed
        if not replaced or before.provider == "delimitedtext":  # such a file names no system
            layer.setCrs(before.crs)
        elif layer.isValid():
            layer.reload()
            layer.setCrs(layer.dataProvider().crs())
            assign_written_crs(layer)
        layer.triggerRepaint()


class ProjectWatch:
    """Tells whether the project that was open when it was made has been closed since."""

    def __init__(self, on_close: Callable[[], object] = lambda: None) -> None:
        self.closed, self._on_close = False, on_close
        self._connection = QgsProject.instance().cleared.connect(self._note)

    def stop(self) -> None:
        QObject.disconnect(self._connection)

    def _note(self) -> None:
        self.closed = True
        self._on_close()


def project_closed() -> KoreanDatumError:
    return KoreanDatumError(tr("The project was closed while this ran, so nothing is added to the one now open."))
