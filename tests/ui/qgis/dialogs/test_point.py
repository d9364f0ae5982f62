from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from support import gap


def test_the_calculator_follows_a_paste_copies_and_goes_to_the_point(plugin, qgis_iface):
    dock, canvas = plugin.open("point.PointDock"), qgis_iface.mapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:5186"))
    QgsApplication.clipboard().setText("451000, 198000")
    dock.north.paste()
    assert [dock.table.item(0, column).text() for column in range(3)] == ["5186 world", "551305.180", "198069.633"]
    assert dock.table.horizontalHeaderItem(1).text().startswith("X (north)")
    dock.table.setCurrentCell(0, 2)
    dock.copy()
    assert QgsApplication.clipboard().text() == "198069.633"
    dock.go_to()
    assert gap((canvas.center().x(), canvas.center().y()), (198069.633, 551305.180)) < 0.01
    dock.east.setText("abc")
    assert dock.table.rowCount() == 0
    assert "is not a position" in dock.notes.toPlainText()


def test_a_pasted_reference_replaces_the_old_point_and_is_marked(plugin, qgis_iface):
    qgis_iface.mainWindow().show()
    dock = plugin.open("point.PointDock")
    QTest.keyClicks(dock.north, "451000")
    QTest.keyClicks(dock.east, "198000")
    assert len(dock.overlay.bands) == 1
    dock.north.selectAll()
    QgsApplication.clipboard().setText("다사 5241 4090")
    QTest.keyClick(dock.north, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert (dock.north.text(), dock.east.text(), dock.reference.text()) == ("", "", "다사 5241 4090")
    assert gap((dock.found.lon, dock.found.lat), (126.96184, 37.46609)) < 1e-5
    dock.reference.selectAll()
    QTest.keyClicks(dock.reference, "37608080")
    assert len(dock.overlay.bands) == 2
    dock.hide()
    assert dock.overlay.bands == []
    qgis_iface.mainWindow().hide()
