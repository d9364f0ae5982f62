import json
import shutil

import numpy as np
import pytest
from osgeo import ogr
from pyproj import Transformer
from qgis.core import (
    QgsApplication,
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
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from korean_datum.core import load_model
from korean_datum.core.geodesy.catalogue import CATALOGUE
from support import (
    DATA,
    EVERY_GEOMETRY,
    PRJ_5174,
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

KRIGED = DATA / "model-v1-kriging.json"
CONTROL = {"POINTS": SAMPLES / "control.csv", "SOURCE_CRS": "EPSG:5174", "TARGET_CRS": "EPSG:5186"}
UNNAMED_DATUM = PRJ_5174.replace("Korean_Datum_1985", "Bessel_1841").replace(
    "Korean_1985_Modified_Korea_Central_Belt", "TM"
)


@pytest.fixture
def run(plugin):
    import processing

    def algorithm(name, **parameters):
        feedback = QgsProcessingFeedback()
        given = {key: str(value) if hasattr(value, "suffix") else value for key, value in parameters.items()}
        return {**processing.run(f"koreandatum:{name}", given, feedback=feedback), "log": feedback.textLog()}

    return algorithm


def points_of(layer):
    return np.array(
        [(vertex.x(), vertex.y()) for feature in layer.getFeatures() for vertex in feature.geometry().vertices()]
    )


def as_read(layer):
    geometries = [(feature, feature.geometry()) for feature in layer.getFeatures()]
    return [
        (None if shape.isNull() else ogr.CreateGeometryFromWkb(shape.asWkb().data()), feature.attributes())
        for feature, shape in geometries
    ]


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
        run("convertlayer", INPUT=source, TARGET_CRS="EPSG:3857", OUTPUT=tmp_path / "web.shp")["OUTPUT"]
    )
    assert web.crs().authid() == "EPSG:3857"
    assert (
        gap(points_of(web).T, Transformer.from_crs(5174, 3857, always_xy=True).transform(*np.transpose(SQUARE))) < 0.001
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


def test_loaded_results_get_their_styles(plugin):
    import processing

    project = QgsProject.instance()
    layer = project.addMapLayer(QgsVectorLayer(str(SAMPLES / "parcels.shp"), "a"))
    layer.setOpacity(0.37)
    loaded = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    converted = processing.runAndLoadResults("koreandatum:convertlayer", {"INPUT": layer, "OUTPUT": loaded})["OUTPUT"]
    assert project.mapLayer(converted).opacity() == pytest.approx(0.37)
    fitted = processing.runAndLoadResults(
        "koreandatum:fit",
        {**CONTROL, "POINTS": str(CONTROL["POINTS"]), "OUTPUT": "TEMPORARY_OUTPUT", "RESIDUALS": loaded},
    )
    assert project.mapLayer(fitted["RESIDUALS"]).renderer().classAttribute() == "status"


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


def test_the_cadastral_steps_one_by_one_and_in_one_run(run, tmp_path):
    adjusted = run(
        "adjustnetwork", **CONTROL, GEOID_HEIGHT=23.4, OUTPUT=tmp_path / "a.csv", CORRECTIONS="TEMPORARY_OUTPUT"
    )
    assert adjusted["CORRECTIONS"].featureCount() == len(read_rows(tmp_path / "a.csv")) == 57
    steps = {"ADJUST_NETWORK": True, "GEOID_HEIGHT": 23.4, "METHOD": 4, "KRIGING": True}
    fitted = run(
        "fit",
        **CONTROL,
        **steps,
        OUTPUT=tmp_path / "m.json",
        UNCERTAINTY="TEMPORARY_OUTPUT",
        RESIDUALS=tmp_path / "r.gpkg",
    )
    assert load_model(tmp_path / "m.json").method == "affine"
    assert fitted["UNCERTAINTY"].featureCount() > 1000
    parcels = {"PARCELS": SAMPLES / "parcels.shp", "SCALE": 1200, "AREA_FIELD": "면적", "FAILING": "TEMPORARY_OUTPUT"}
    assert run("audit", POINTS=CONTROL["POINTS"], MODEL=tmp_path / "m.json", **parcels)["PASSED"]
    failed = run(
        "audit",
        POINTS=CONTROL["POINTS"],
        SOURCE_CRS="EPSG:5174",
        TARGET_CRS="EPSG:5186",
        **{**parcels, "AREA_FIELD": "지번"},
        POINT_ERRORS="TEMPORARY_OUTPUT",
    )
    assert (failed["PASSED"], failed["FAILING"].featureCount(), failed["POINT_ERRORS"].featureCount()) == (
        False,
        96,
        64,
    )
    run("cadastre", **CONTROL, **steps, **parcels, OUTPUT=tmp_path / "p.shp", REPORT=tmp_path / "r.html")
    assert (
        gap(
            shapefile_points(tmp_path / "p.shp").T,
            load_model(tmp_path / "m.json").forward(*shapefile_points(SAMPLES / "parcels.shp").T),
        )
        < 0.001
    )


def test_control_points_from_two_layers(run, tmp_path):
    points = np.add(SQUARE[:4], 0.5)
    layers = [
        write_layer(
            tmp_path / f"{epsg}.gpkg",
            [f"POINT ({east} {north})" for east, north in places],
            epsg=epsg,
            kind=1,
            fields={"점명": (4, list("가나다라"))},
        )
        for epsg, places in ((5174, points), (5186, by_proj(points)))
    ]
    result = run(
        "fit",
        **{**CONTROL, "POINTS": None},
        POINTS_LAYER=layers[0],
        TARGET_POINTS_LAYER=layers[1],
        METHOD=3,
        OUTPUT=tmp_path / "m.json",
    )
    assert result["EXPECTED_ERROR"] < 0.001
    assert json.loads((tmp_path / "m.json").read_text(encoding="utf-8"))["points"][3]["name"] == "라"


def test_typed_parameters_and_export(run, tmp_path):
    run(
        "makemodel",
        SOURCE_NAME="LOCAL",
        TARGET_CRS="EPSG:5186",
        METHOD=0,
        PARAMETERS="551000, 198000",
        OUTPUT=tmp_path / "m.json",
    )
    assert Transformer.from_pipeline(run("export", MODEL=tmp_path / "m.json")["TEXT"]).transform(1, 2) == (
        198001,
        551002,
    )


@pytest.mark.parametrize("kriging", [False, True])
def test_a_model_becomes_the_projects_operation(run, tmp_path, kriging):
    project = QgsProject.instance()
    project.setPresetHomePath(str(tmp_path / "내 프로젝트"))
    run("fit", **CONTROL, METHOD=3, KRIGING=kriging, OUTPUT=tmp_path / "m.json")
    run("setprojectoperation", MODEL=tmp_path / "m.json")
    expected = load_model(tmp_path / "m.json").forward(*SQUARE[0])
    for target in ("EPSG:5186", "EPSG:5179", "EPSG:4326", "EPSG:3857"):
        drawn = QgsCoordinateTransform(
            QgsCoordinateReferenceSystem("EPSG:5174"), QgsCoordinateReferenceSystem(target), project
        ).transform(*SQUARE[0])
        assert gap(Transformer.from_crs(target, 5186, always_xy=True).transform(drawn.x(), drawn.y()), expected) < 0.005


def test_distortion_and_zone_design(run):
    result = run("distortion", MAPPED_NAME="KATEC", EXTENT="126.5,129.5,33,39 [EPSG:4326]", OUTPUT="TEMPORARY_OUTPUT")
    assert result["OUTPUT"].minimumValue(0) == pytest.approx(-100, abs=1)
    assert (
        "+lon_0=128.0 +k_0=0.9999 "
        in run("designzone", EXTENT="126.5,129.5,33,39 [EPSG:4326]", BESSEL=True, DECIMALS=4)["SYSTEM"]
    )


def test_released_ids_parameters_and_choices_are_kept(plugin):
    """Add to the recorded surface; never take from it."""
    released = json.loads((DATA / "released-algorithms.json").read_text(encoding="utf-8"))
    for name, parameters in released.items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"koreandatum:{name}")
        assert len(algorithm.shortHelpString()) > 80
        assert set(parameters) <= {
            each.name() for each in [*algorithm.parameterDefinitions(), *algorithm.outputDefinitions()]
        }
        for parameter, options in parameters.items():
            assert not options or algorithm.parameterDefinition(parameter).options()[: len(options)] == options
