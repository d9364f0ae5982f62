import sys
import time

import pytest
from qgis.core import QgsApplication, QgsProcessingFeedback, QgsProject, QgsSettings

from korean_datum import classFactory


@pytest.fixture
def plugin(qgis_iface, qgis_processing, monkeypatch):
    """Loaded as QGIS loads it. An exception in a slot, which Qt would only print, fails the test."""
    raised, menu = [], []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: raised.append(error))
    monkeypatch.setattr(qgis_iface, "addPluginToMenu", lambda _title, action: menu.append(action), raising=False)
    monkeypatch.setattr(qgis_iface, "removePluginMenu", lambda _title, action: menu.remove(action), raising=False)
    monkeypatch.setattr(qgis_iface, "addDockWidget", qgis_iface.mainWindow().addDockWidget, raising=False)
    QgsSettings().remove("korean_datum")
    loaded = classFactory(qgis_iface)
    loaded.initGui()
    loaded.menu = menu
    yield loaded
    loaded.unload()
    QgsProject.instance().clear()
    if raised:
        raise raised[0]


@pytest.fixture
def settle():
    """Lets a dialog's timers and tasks run out."""

    def wait(dialog):
        quiet_since = started = time.monotonic()
        while time.monotonic() - quiet_since < 0.2:
            QgsApplication.processEvents()
            time.sleep(0.005)
            if getattr(dialog, "task", None) or getattr(dialog, "side_tasks", None):
                quiet_since = time.monotonic()
            assert time.monotonic() - started < 120
        return dialog.notes.toPlainText()

    return wait


@pytest.fixture
def run(plugin):
    import processing

    def algorithm(name, **parameters):
        feedback = QgsProcessingFeedback()
        given = {key: str(value) if hasattr(value, "suffix") else value for key, value in parameters.items()}
        return {**processing.run(f"koreandatum:{name}", given, feedback=feedback), "log": feedback.textLog()}

    return algorithm
