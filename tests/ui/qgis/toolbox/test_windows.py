import processing
import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QScrollArea

from korean_datum.core import set_language


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "ko"])
@pytest.mark.parametrize("name", ["audit", "cadastre", "fit"])
def test_the_browse_buttons_are_in_view(plugin, qgis_iface, monkeypatch, name, language):
    monkeypatch.setattr(qgis_iface, "browserModel", lambda: None, raising=False)
    set_language(language)
    QgsApplication.processingRegistry().providerById("koreandatum").refreshAlgorithms()
    window = processing.createAlgorithmDialog(f"koreandatum:{name}")
    window.show()
    QTest.qWait(50)
    hidden = max(area.horizontalScrollBar().maximum() for area in window.findChildren(QScrollArea) if area.isVisible())
    window.close()
    assert hidden == 0
