"""Every kind of input to every kind of output by every way in, read back by GDAL and checked against PROJ."""

import warnings

import numpy as np
import pytest
from osgeo import gdal, ogr
from pyproj import Transformer
from qgis.core import QgsApplication, QgsProcessingFeatureSourceDefinition, QgsProject
from qgis.PyQt.QtTest import QTest

from dialog_support import add
from gate_support import files_in, hidden_in, package, systems_in
from korean_datum.core import convert_file
from support import write_layer

pytestmark = pytest.mark.slow
PLACES = np.array([(198000.0, 451000.0), (198100.5, 451200.25), (198300.0, 451100.0)])
NAMES, NUMBERS = ["산12-3임", "도로", "45대"], [7, 8, 9]
LAYERS = [".shp", ".zip", ".gpkg", ".geojson", ".dxf", ".fgb", ".gml", ".kml"]
TABLES = [".csv", ".xlsx"]
INTO_PACKAGE = "two.gpkg"


def projected(target):
    return np.column_stack(Transformer.from_crs(5174, target, always_xy=True).transform(*PLACES.T.tolist()))


def make_input(folder, suffix):
    folder.mkdir()
    path = folder / f"a{suffix}"
    fields = {"jibun": (ogr.OFTString, NAMES), "n": (ogr.OFTInteger, NUMBERS)}
    if suffix in TABLES:
        fields |= {"easting": (ogr.OFTReal, PLACES[:, 0].tolist()), "northing": (ogr.OFTReal, PLACES[:, 1].tolist())}
    seed = write_layer(folder.parent / "seed.gpkg", [f"POINT ({e} {n})" for e, n in PLACES], "a", kind=1, fields=fields)
    options = {
        ".shp": "-lco ENCODING=CP949",
        ".zip": "-f 'ESRI Shapefile' -lco ENCODING=CP949",
        ".dxf": "-dialect SQLITE -sql 'SELECT geom FROM a'",
        ".fgb": "-lco SPATIAL_INDEX=NO",
        ".kml": "-f KML -t_srs EPSG:4326",
    }.get(suffix, "")
    written = folder / "a.shp.zip" if suffix == ".zip" else path
    gdal.SetConfigOption("SHAPE_ENCODING", None)
    gdal.VectorTranslate(str(written), str(seed), options=options.replace("'", '"'))
    return written.rename(path)


def read_back(path):
    """The positions, the attributes and the EPSG code."""
    gdal.SetConfigOption("SHAPE_ENCODING", None)
    source = ogr.Open(f"/vsizip/{path}" if path.suffix == ".zip" else str(path))
    layer = source.GetLayer("new" if path.name == INTO_PACKAGE else 0)
    features, system = list(layer), layer.GetSpatialRef()
    rows = [feature.items() for feature in features]
    if path.suffix in TABLES:
        return np.array([[row["converted_easting"], row["converted_northing"]] for row in rows], float), rows, 5186
    if path.suffix == ".dxf":
        from pyproj import CRS

        code = CRS(path.with_suffix(".prj").read_text()).to_epsg()
    else:
        code = int(system.GetAuthorityCode(None))
    return np.array([feature.geometry().GetPoint_2D() for feature in features]), rows, code


class Ways:
    def __init__(self, command, run, plugin):
        self._command, self._run, self._plugin = command, run, plugin

    def command(self, source, output, ends, layer):
        named = ["--output-layer", layer] if layer else []
        self._command("convert", source, "-o", output, "--from", ends[0], "--to", ends[1], *named)

    def batch(self, source, output, ends, _layer):
        self._command(
            "convert",
            source.parent,
            "-o",
            output.parent,
            "--from",
            ends[0],
            "--to",
            ends[1],
            "--format",
            output.suffix[1:],
        )

    def library(self, source, output, ends, layer):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            convert_file(source, output, source=ends[0], target=ends[1], output_layer=layer)

    def toolbox(self, source, output, ends, layer):
        name = "converttable" if getattr(source, "suffix", "") in TABLES else "convertlayer"
        self._run(name, INPUT=source, SOURCE_CRS=ends[0], TARGET_CRS=ends[1], OUTPUT=output, OUTPUT_LAYER=layer)

    def selection(self, source, output, ends, layer):
        loaded = add(source)
        loaded.selectAll()
        self.toolbox(QgsProcessingFeatureSourceDefinition(loaded.id(), True), output, ends, layer)

    def dialog(self, source, output, ends, layer):
        dialog = self._plugin.open("table.TableDialog" if source.suffix in TABLES else "convert.ConvertDialog")
        if source.suffix in TABLES:
            dialog.file.setFilePath(str(source))
        else:
            dialog.layer.setLayer(add(source))
        dialog.source.setText(ends[0])
        dialog.target.setText(ends[1])
        dialog.output.setFilePath(str(output))
        dialog.destination.layer.setText(layer or "")
        dialog.run()
        while dialog.task:
            QTest.qSleep(2)
            QgsApplication.processEvents()
        assert "Done" in dialog.notes.toPlainText()


def faults_of(source, output, target):
    places, rows, code = read_back(output)
    if code != target:
        yield f"is labelled {code}"
    if places.shape != PLACES.shape or np.abs(places - projected(target)).max() > (1e-8 if target == 4326 else 1e-3):
        yield f"has the positions {places.tolist()}"
    values = [(row.get("jibun"), str(row.get("n"))) for row in rows]
    if ".dxf" not in (source.suffix, output.suffix) and values != list(zip(NAMES, map(str, NUMBERS))):
        yield f"has the attributes {rows}"
    if output.name == INTO_PACKAGE and systems_in(output) != {"one": (5174, 3), "two": (5174, 3), "new": (5186, 3)}:
        yield f"has the layers {systems_in(output)}"
    if hidden_in(output.parent):
        yield "has a hidden folder left beside it"


@pytest.mark.parametrize(
    ("suffix", "way"),
    [
        (suffix, way)
        for suffix in LAYERS + TABLES
        for way in ("command", "batch", "library", "toolbox", "selection", "dialog")
        if way != "selection" or suffix in LAYERS
    ],
)
def test_nothing_is_lost_and_nothing_is_left_behind(command, run, plugin, tmp_path, suffix, way):
    source = make_input(tmp_path / "in", suffix)
    before, faults = files_in(source.parent), []
    names = [f"a{each}" for each in LAYERS + (TABLES if suffix in TABLES else [])]
    for name in names if way == "batch" else [*names, INTO_PACKAGE]:
        output = tmp_path / name.replace(".", "_") / name
        output.parent.mkdir()
        if name == INTO_PACKAGE:
            package(output, "one", "two")
        target = 4326 if output.suffix == ".kml" else 5186
        ends = ("EPSG:4326" if suffix == ".kml" else "EPSG:5174", f"EPSG:{target}")
        try:
            getattr(Ways(command, run, plugin), way)(source, output, ends, "new" if name == INTO_PACKAGE else None)
            faults += [f"{name} {fault}" for fault in faults_of(source, output, target)]
        except Exception as error:
            # KML's own field names are too long for a shapefile, which must be said, with nothing written.
            is_named_loss = suffix == ".kml" and "renamed or dropped: description" in str(error)
            if output.exists() or not is_named_loss:
                faults.append(f"{name} fails: {error}")
        QgsProject.instance().clear()
    assert not faults, "\n".join(faults)
    # QGIS itself may leave a schema beside a GML file that it opens.
    assert {name: content for name, content in files_in(source.parent).items() if name != "a.gfs"} == before
