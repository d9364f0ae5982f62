from qgis.core import (
    QgsApplication,
)

from dialog_support import WINDOWS
from korean_datum import classFactory
from support import SAMPLES


def test_unload_leaves_nothing_behind(plugin, qgis_iface, settle):
    window, scene = qgis_iface.mainWindow(), qgis_iface.mapCanvas().scene()
    items = len(scene.items())
    for name in WINDOWS:
        plugin.open(name)
    plugin.windows["fit.FitDialog"].steps.file.setFilePath(str(SAMPLES / "control.csv"))
    settle(plugin.windows["fit.FitDialog"])
    assert len(scene.items()) > items
    assert all(not action.icon().pixmap(16).isNull() for action in plugin.menu if not action.isSeparator())
    plugin.unload()
    assert not plugin.menu
    assert QgsApplication.processingRegistry().providerById("koreandatum") is None
    assert not [child for child in window.children() if child.objectName().startswith("KoreanDatum")]
    assert len(scene.items()) == items


def test_without_a_window_only_the_provider_is_registered(qgis_processing):
    headless = classFactory(None)
    headless.initProcessing()
    assert QgsApplication.processingRegistry().algorithmById("koreandatum:convertlayer")
    headless.unload()
