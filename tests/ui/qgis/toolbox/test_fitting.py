import json

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

from korean_datum.core import load_model
from support import (
    SAMPLES,
    SQUARE,
    by_proj,
    gap,
    read_rows,
    shapefile_points,
    write_layer,
)
from toolbox_support import CONTROL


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


def test_a_fit_gives_its_verdict_for_a_tolerance_and_suggests_places(run, tmp_path):
    assert run("fit", **CONTROL, OUTPUT=tmp_path / "a.json")["VERDICT"] == "doubtful"
    result = run(
        "fit", **CONTROL, TOLERANCE=0.25, SUGGEST=4, SUGGESTIONS="TEMPORARY_OUTPUT", OUTPUT=tmp_path / "b.json"
    )
    assert (result["VERDICT"], result["SUGGESTIONS"].featureCount()) == ("good", 4)
