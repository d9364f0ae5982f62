from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
)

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
    assert (dock.table.rowCount(), "not a number" in dock.notes.toPlainText()) == (0, True)
