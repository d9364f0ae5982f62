"""Rasters and the geoid in the toolbox and the dialogs."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from korean_datum.core import save_model
from raster_support import noise, read_raster, wavy_model, with_palette, write_raster
from support import read_rows

pytestmark = pytest.mark.slow
GNSS = "name,lat,lon,height\nA,37.5,127.0,100\n"


def add_raster(uri):
    return QgsProject.instance().addMapLayer(QgsRasterLayer(str(uri), "sheet"))


def corner_and_middle(layer):
    """As QGIS draws it over red."""
    settings = QgsMapSettings()
    settings.setLayers([layer]), settings.setExtent(layer.extent()), settings.setBackgroundColor(QColor("red"))
    settings.setOutputSize(QSize(layer.width(), layer.height()))
    job = QgsMapRendererSequentialJob(settings)
    job.start(), job.waitForFinished()
    return [job.renderedImage().pixelColor(place, place).name() for place in (1, layer.width() // 2)]


def test_the_algorithm_keeps_pixels_and_follows_an_assigned_crs(run, tmp_path):
    layer = add_raster(write_raster(tmp_path / "a.tif", noise(3, 40, 40), epsg=2097))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:5174"))
    result = run("convertraster", INPUT=layer, TARGET_CRS="EPSG:5186", KEEP_PIXELS=True, OUTPUT="TEMPORARY_OUTPUT")
    kept = read_raster(result["OUTPUT"])
    assert kept.placement[::3] == pytest.approx((198069.633, 551305.180), abs=0.001)
    assert np.array_equal(kept.values, noise(3, 40, 40))
    assert "Elevations" in result["log"]
    with pytest.raises(QgsProcessingException, match="replace an input"):
        run("convertraster", INPUT=layer, OUTPUT=tmp_path / "a.tif", OVERWRITE=True)


def test_the_algorithm_takes_one_raster_of_a_geopackage(run, tmp_path):
    for name, size in (("sheet", 1.0), ("photo", 2.0)):
        options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={name}"]
        write_raster(tmp_path / "a.gpkg", noise(3, 30, 30), size, options=options)
    layer = add_raster(f"GPKG:{tmp_path / 'a.gpkg'}:photo")
    assert "Nearest" in run("convertraster", INPUT=layer, RESAMPLING=1, OUTPUT=tmp_path / "b.img")["log"]
    assert read_raster(tmp_path / "b.img").placement[:2] == (198068, 2)


@pytest.mark.parametrize("kind", ["photo", "scan"])
def test_the_dialog_adds_a_result_with_transparent_corners(plugin, settle, tmp_path, kind):
    scan = {"edit": with_palette([(0, 0, 0), (255, 255, 255)]), "options": ["NBITS=1"]} if kind == "scan" else {}
    source = add_raster(write_raster(tmp_path / "a.tif", np.zeros((1 if scan else 3, 300, 300), "uint8"), **scan))
    dialog = plugin.open("convert.ConvertDialog")
    dialog.layer.setLayer(source)
    dialog.target.setText("EPSG:5187")
    assert "pixel" in settle(dialog)
    assert (dialog.raster.keep_pixels.isEnabled(), dialog.selected.isVisible()) == (True, False)
    dialog.run_button.click()
    assert "Done" in settle(dialog)
    (converted,) = QgsProject.instance().mapLayersByName("a_converted")
    assert (converted.crs().authid(), corner_and_middle(converted)) == ("EPSG:5187", ["#ff0000", "#000000"])


def test_the_dialog_offers_to_keep_pixels_only_where_that_holds(plugin, settle, tmp_path):
    save_model(wavy_model(), tmp_path / "m.json")
    dialog = plugin.open("convert.ConvertDialog")
    dialog.layer.setLayer(add_raster(write_raster(tmp_path / "a.tif", noise(300, 300))))
    settle(dialog)
    assert dialog.raster.keep_pixels.isEnabled()
    dialog.transformation.kind.setCurrentIndex(dialog.transformation.kind.findData("file"))
    dialog.transformation.file.setFilePath(str(tmp_path / "m.json"))
    assert "bilinear" in settle(dialog)
    assert not dialog.raster.keep_pixels.isEnabled()


def test_the_table_algorithm_and_dialog_add_orthometric_heights(run, plugin, settle, tmp_path):
    (tmp_path / "a.csv").write_text(GNSS)
    (tmp_path / "g.gri").write_text("37 38 126.5 127.5 1 1\n25 26\n23 24\n")
    run("converttable", INPUT=tmp_path / "a.csv", GEOID_GRID=tmp_path / "g.gri", OUTPUT=tmp_path / "b.csv")
    assert read_rows(tmp_path / "b.csv")[0]["orthometric_height"] == "75.5000"
    assert (
        "0.9 m" in run("converttable", INPUT=tmp_path / "a.csv", GEOID_GRID="EGM96", OUTPUT=tmp_path / "e.csv")["log"]
    )
    dialog = plugin.open("table.TableDialog")
    dialog.file.setFilePath(str(tmp_path / "a.csv"))
    dialog.levelled.click()
    assert "0.9 m" in settle(dialog)
    dialog.geoid.setFilePath(str(tmp_path / "g.gri"))
    dialog.output.setFilePath(str(tmp_path / "c.csv"))
    dialog.run()
    assert "0.9 m" not in settle(dialog)
    assert read_rows(tmp_path / "c.csv") == read_rows(tmp_path / "b.csv")
