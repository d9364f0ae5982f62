import pytest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton

from dialog_support import add, first_vertex
from places_support import address_table, addressed, projected, town_outlines
from support import SQUARE, gap, read_rows, write_shapefile

KNOWN_POINT = "198000,451000,126.97815,37.56128"


def test_without_a_source_convert_offers_identify_which_previews_and_assigns(plugin, settle, tmp_path, qgis_iface):
    layer = add(write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=None))
    convert = plugin.open("convert.ConvertDialog")
    assert "EPSG:5174" in settle(convert)
    next(each for each in convert.findChildren(QAbstractButton) if each.text() == "Identify…").click()
    identify = plugin.windows["identify.IdentifyDialog"]
    assert "does not decide" in settle(identify)
    identify.candidates.selectRow(0)
    assert identify.overlay.bands[0].numberOfVertices() == 5
    identify.assign_button.click()
    assert (layer.crs().authid(), convert.source.text()) == ("EPSG:5174", "EPSG:5174")


@pytest.fixture
def previewing(plugin, settle, tmp_path):
    """Identify on a layer in EPSG:5174, with EPSG:5181 selected."""
    layer = add(write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=None))
    dialog = plugin.open("identify.IdentifyDialog")
    dialog.layer.setLayer(layer)
    settle(dialog)
    dialog.candidates.selectRow([each.system for each in dialog.found.candidates].index("EPSG:5181"))
    assert dialog.assign_button.text() == "Assign EPSG:5181"
    return dialog, layer


@pytest.mark.parametrize("key", [Qt.Key.Key_Return, Qt.Key.Key_Enter])
def test_enter_in_the_known_point_identifies_and_assigns_nothing(previewing, settle, key):
    dialog, layer = previewing
    QTest.keyClick(dialog.known, key)
    assert not layer.crs().isValid()
    QTest.keyClicks(dialog.known, KNOWN_POINT)
    QTest.keyClick(dialog.known, key)
    assert "It is EPSG:5174" in settle(dialog)
    assert not layer.crs().isValid()
    QTest.mouseClick(dialog.assign_button, Qt.MouseButton.LeftButton)
    assert layer.crs().authid() == "EPSG:5174"


def test_an_answer_to_earlier_inputs_cannot_be_assigned(previewing):
    dialog, layer = previewing
    QTest.keyClicks(dialog.known, KNOWN_POINT)
    QTest.mouseClick(dialog.assign_button, Qt.MouseButton.LeftButton)
    assert not layer.crs().isValid()


def test_assigning_against_the_evidence_is_said(previewing, settle):
    dialog, layer = previewing
    QTest.keyClicks(dialog.known, KNOWN_POINT)
    QTest.keyClick(dialog.known, Qt.Key.Key_Return)
    settle(dialog)
    dialog.candidates.selectRow(1)
    dialog.known.editingFinished.emit()  # as when the click takes the focus from the field
    settle(dialog)
    named = dialog.assign_button.text()
    QTest.mouseClick(dialog.assign_button, Qt.MouseButton.LeftButton)
    assert f"Assign {layer.crs().authid()}" == named != "Assign EPSG:5174"
    assert "speaks for another system" in dialog.notes.toPlainText()


def test_towns_without_a_prj_convert_from_the_dialog(plugin, settle, tmp_path):
    features, codes = town_outlines(5186)
    add(write_shapefile(tmp_path / "a.shp", features, None, codes))
    dialog = plugin.open("convert.ConvertDialog")
    assert "It is EPSG:5186" in settle(dialog)
    dialog.run()
    assert "Done" in settle(dialog)
    assert gap(first_vertex("layer (EPSG:5187)"), town_outlines(5187)[0][0][0][0]) < 1e-3


def test_a_table_of_addresses_converts_from_the_dialog(plugin, settle, tmp_path):
    dialog = plugin.open("table.TableDialog")
    dialog.file.setFilePath(str(address_table(tmp_path / "a.csv", 5174)))
    dialog.output.setFilePath(str(tmp_path / "b.csv"))
    assert "It is EPSG:5174" in settle(dialog)
    dialog.run()
    assert "Done" in settle(dialog)
    row = read_rows(tmp_path / "b.csv")[0]
    assert gap([row["converted_easting"], row["converted_northing"]], projected(addressed()[1], 5187)[0]) < 0.01
