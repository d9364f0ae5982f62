import shutil

import numpy as np
import pytest
from pyproj import Transformer
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from korean_datum.core import load_model
from korean_datum.core.geodesy.catalogue import CATALOGUE
from support import (
    EVERY_GEOMETRY,
    SAMPLES,
    SQUARE,
    assert_only_moved,
    by_proj,
    gap,
    read_layer,
    read_rows,
    shapefile_points,
    write_layer,
    write_shapefile,
)
from toolbox_support import KRIGED, UNNAMED_DATUM, as_read, points_of


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "b.shp", "b.gpkg"])
def test_a_layer_that_qgis_misreads_comes_out_right(run, tmp_path, output):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=UNNAMED_DATUM)
    result = run(
        "convertlayer", INPUT=source, TARGET_CRS="EPSG:5186", OUTPUT=output if output.isupper() else tmp_path / output
    )
    layer = result["OUTPUT"] if output.isupper() else QgsVectorLayer(result["OUTPUT"])
    assert gap(points_of(layer), by_proj(SQUARE)) < 1e-6
    assert layer.crs().authid() == "EPSG:5186"
    assert next(layer.getFeatures())["행정구역명"] == "종로구"
    assert "national transformation" in result["log"]


def test_qgis_reads_every_prj_back_as_its_target(run, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]])
    for number, system in enumerate(system for system in CATALOGUE.values() if system.datum):
        layer = QgsVectorLayer(
            run("convertlayer", INPUT=source, TARGET_NAME=system.id, OUTPUT=tmp_path / f"{number}.shp")["OUTPUT"]
        )
        if system.epsg:
            assert layer.crs().authid() == system.id
        else:
            back = QgsCoordinateTransform(
                layer.crs(), QgsCoordinateReferenceSystem("EPSG:5174"), QgsProject.instance()
            ).transform(*points_of(layer)[0])
            assert gap((back.x(), back.y()), SQUARE[0]) < 0.01, system.id


def test_every_real_prj_through_a_qgis_layer(run, samples, tmp_path):
    for number, line in enumerate((samples / "prj" / "expected.tsv").read_text().splitlines()[1:]):
        name, _, east, north, *expected, _ = line.split("\t")
        source = write_shapefile(
            tmp_path / f"{number}.shp", [[[(float(east), float(north))] * 4]], prj=(samples / "prj" / name).read_bytes()
        )
        for output in ("TEMPORARY_OUTPUT", tmp_path / f"out{number}.shp"):
            layer = run("convertlayer", INPUT=source, TARGET_CRS="EPSG:5186", OUTPUT=output)["OUTPUT"]
            assert gap(points_of(QgsVectorLayer(layer) if isinstance(layer, str) else layer)[0], expected) < 0.001, name


@pytest.mark.parametrize("wkt", [wkt for wkt in EVERY_GEOMETRY if wkt])
def test_every_geometry_survives_in_memory_and_into_a_file(run, tmp_path, wkt):
    geometry = QgsGeometry.fromWkt(wkt)
    layer = QgsVectorLayer(
        f"{QgsWkbTypes.displayString(geometry.wkbType())}?crs=EPSG:5174&field=fid:string(7)&field=n:double(9,2)",
        "a",
        "memory",
    )
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:5174"))
    features = [QgsFeature(layer.fields()) for _ in range(2)]
    features[0].setGeometry(geometry)
    for feature in features:
        feature.setAttributes(["같음", 1.25])
    layer.dataProvider().addFeatures(features)
    converted = run("convertlayer", INPUT=layer, TARGET_CRS="EPSG:5186", OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert converted.fields() == layer.fields()
    run("convertlayer", INPUT=layer, TARGET_CRS="EPSG:5186", OUTPUT=tmp_path / "b.gpkg")
    written = [(shape, list(attributes.values())) for shape, attributes in read_layer(tmp_path / "b.gpkg")]
    if geometry.isEmpty():
        assert converted.featureCount() == len(written) == 2
    else:
        assert_only_moved(as_read(layer), as_read(converted))
        assert_only_moved(as_read(layer), written)


def test_selection_filter_edits_and_an_assigned_crs_are_respected(run, tmp_path):
    source = write_shapefile(
        tmp_path / "a.shp", [[np.add(SQUARE, number)] for number in range(4)], names=list("가나다라")
    )
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(source), "a"))

    def names(given, name):
        run("convertlayer", INPUT=given, TARGET_CRS="EPSG:5186", OUTPUT=tmp_path / name)
        return "".join(attributes["행정구역명"] for _, attributes in read_layer(tmp_path / name))

    layer.selectByIds([3, 1])
    assert names(QgsProcessingFeatureSourceDefinition(layer.id(), True), "selected.shp") == "나라"
    layer.setSubsetString("FID < 2")
    assert names(layer, "filtered.shp") == "가나"
    layer.setSubsetString("")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:5181"))
    names(layer, "assigned.shp")
    assert shapefile_points(tmp_path / "assigned.shp")[0].tolist() == [198000, 551000]
    layer.setProviderEncoding("CP949")
    layer.startEditing()
    layer.deleteFeature(0)
    assert names(layer, "edited.gpkg") == "나다라"
    layer.rollBack()


def test_one_layer_of_a_geopackage(run, tmp_path):
    source = write_layer(
        write_layer(tmp_path / "a.gpkg", EVERY_GEOMETRY[:1], name="one", kind=1),
        EVERY_GEOMETRY[6:8],
        name="two",
        kind=3,
    )
    run("convertlayer", INPUT=f"{source}|layername=two", TARGET_CRS="EPSG:5186", OUTPUT=tmp_path / "b.gpkg")
    assert_only_moved(read_layer(source, "two"), read_layer(tmp_path / "b.gpkg"))


def test_qgis_does_the_leg_to_and_from_a_system_outside_the_catalogue(run, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=UNNAMED_DATUM)
    web = QgsVectorLayer(
        run("convertlayer", INPUT=source, TARGET_CRS="EPSG:3395", OUTPUT=tmp_path / "web.shp")["OUTPUT"]
    )
    assert web.crs().authid() == "EPSG:3395"
    assert (
        gap(points_of(web).T, Transformer.from_crs(5174, 3395, always_xy=True).transform(*np.transpose(SQUARE))) < 0.001
    )
    assert (
        gap(
            points_of(run("convertlayer", INPUT=web, TARGET_CRS="EPSG:5174", OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]),
            SQUARE,
        )
        < 1e-4
    )


def test_refusals_are_messages_and_leave_files_alone(run, tmp_path):
    source, taken = (
        write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=None),
        write_shapefile(tmp_path / "b.shp", [[SQUARE]]),
    )
    for given, cause in (
        ({"OUTPUT": "TEMPORARY_OUTPUT"}, "does not say"),
        ({"OUTPUT": source, "OVERWRITE": True}, "replace an input"),
        ({"OUTPUT": taken}, "exists already"),
    ):
        with pytest.raises(QgsProcessingException, match=cause) as error:
            run("convertlayer", INPUT=source, TARGET_CRS="EPSG:5186", **given)
        assert "Traceback" not in str(error.value)
    run("convertlayer", INPUT=source, SOURCE_CRS="EPSG:5174", MODEL=KRIGED, OUTPUT=taken, OVERWRITE=True)
    assert gap(shapefile_points(taken).T, load_model(KRIGED).forward(*np.transpose(SQUARE))) < 0.001


def test_it_chains_in_the_model_designer(plugin, tmp_path):
    model, given = QgsProcessingModelAlgorithm("there and back"), QgsProcessingModelChildParameterSource
    steps = {
        "there": (given.fromStaticValue(str(SAMPLES / "parcels.shp")), "EPSG:5179"),
        "back": (given.fromChildOutput("there", "OUTPUT"), "EPSG:5174"),
    }
    for name, (layer, target) in steps.items():
        child = QgsProcessingModelChildAlgorithm("koreandatum:convertlayer")
        child.setChildId(name)
        child.addParameterSources("INPUT", [layer])
        child.addParameterSources("TARGET_CRS", [given.fromStaticValue(target)])
        model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    results, succeeded = model.run({}, context, QgsProcessingFeedback())
    assert succeeded
    assert (
        gap(
            points_of(context.getMapLayer(results["CHILD_RESULTS"]["back"]["OUTPUT"])),
            shapefile_points(SAMPLES / "parcels.shp"),
        )
        < 1e-5
    )


def test_tables_folders_and_identification(run, tmp_path):
    run("converttable", INPUT=SAMPLES / "points.csv", SOURCE_CRS="EPSG:5174", OUTPUT=tmp_path / "a.csv")
    assert read_rows(tmp_path / "a.csv")[0]["converted_easting"]
    shutil.copytree(SAMPLES, tmp_path / "in", ignore=shutil.ignore_patterns("control.csv"))
    with pytest.raises(QgsProcessingException, match="1 converted, 0 skipped, 1 failed"):
        run("batchconvert", INPUT=tmp_path / "in", OUTPUT=tmp_path / "out")
    assert (
        run("batchconvert", INPUT=tmp_path / "in", OUTPUT=tmp_path / "all", ASSUME_CRS="EPSG:5174", FORMAT=1)[
            "CONVERTED"
        ]
        == 2
    )
    assert run("batchconvert", FILES=[str(SAMPLES / "parcels.shp")], OUTPUT=tmp_path / "one")["CONVERTED"] == 1
    assert run("identify", FILE=SAMPLES / "points.csv")["SYSTEM"] == ""
    unknown = write_shapefile(tmp_path / "u.shp", [[SQUARE]], prj=None)
    reference = write_shapefile(tmp_path / "r.shp", [[by_proj(SQUARE)]], prj=None)
    assert run("identify", INPUT=unknown, REFERENCE=reference, REFERENCE_CRS="EPSG:5186")["SYSTEM"] == "EPSG:5174"
