"""What a layer loses by going feature by feature through QGIS is named."""

import ezdxf
import pytest
from osgeo import ogr
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime, Qt

from support import read_layer, write_layer

POINT = "POINT (198000 451000)"


@pytest.fixture
def said(run):
    def convert(layer, output):
        return run("convertlayer", INPUT=layer, SOURCE_CRS="EPSG:5174", TARGET_CRS="EPSG:5186", OUTPUT=output)["log"]

    return convert


def has_zone(path, name):
    return read_layer(path)[-1][1][name].endswith(("+09", "+00"))


@pytest.mark.parametrize("suffix", [".gpkg", ".fgb"])
@pytest.mark.parametrize("subset", ["", "n > 0"])
def test_a_time_zone_is_kept_or_its_field_is_named(said, tmp_path, suffix, subset):
    plain, zoned = "2020/01/02 03:04:05", "2020/01/02 03:04:05+09"
    fields = {
        "n": (ogr.OFTInteger, [0, 1]),
        "clock": (ogr.OFTDateTime, [plain, plain]),
        "seen": (ogr.OFTDateTime, [plain, zoned]),
    }
    options = ["SPATIAL_INDEX=NO"]
    layer = QgsVectorLayer(
        str(write_layer(tmp_path / f"a{suffix}", [POINT] * 2, kind=1, fields=fields, options=options))
    )
    layer.setSubsetString(subset)
    log = said(layer, tmp_path / "b.geojson")
    assert ("clock time: seen." in log) != has_zone(tmp_path / "b.geojson", "seen")


def test_so_is_that_of_a_layer_in_memory(said, tmp_path):
    layer = QgsVectorLayer("Point?crs=EPSG:5174&field=seen:datetime", "a", "memory")
    feature = QgsFeature(layer.fields())
    feature["seen"] = QDateTime.fromString("2020-01-02T03:04:05+09:00", Qt.DateFormat.ISODate)
    feature.setGeometry(QgsGeometry.fromWkt(POINT))
    layer.dataProvider().addFeature(feature)
    assert ("clock time: seen." in said(layer, tmp_path / "b.gpkg")) != has_zone(tmp_path / "b.gpkg", "seen")
    assert "time zones" not in said(layer, "TEMPORARY_OUTPUT")


def test_a_drawings_text_names_what_it_loses(said, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_text("a", rotation=30).set_placement((198000, 451000))
    document.saveas(tmp_path / "a.dxf")
    layer = QgsVectorLayer(f"{tmp_path / 'a.dxf'}|layername=entities|geometrytype=Point", "a")
    assert "angle and size of its text" in said(layer, tmp_path / "b.gpkg")
