from qgis.PyQt.QtWidgets import QAbstractButton

from dialog_support import add
from support import SQUARE, write_shapefile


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
