import pytest
from qgis.core import QgsVectorLayer

from district_support import PARCELS, PARCELS_TRUTH, write_districts
from support import gap, write_shapefile
from toolbox_support import points_of


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "new.gpkg"])
def test_a_filtered_layer_moves_by_district_and_gets_its_bounds(run, tmp_path, output):
    control, districts = write_districts(tmp_path)
    systems = {"SOURCE_CRS": "EPSG:5174", "TARGET_CRS": "EPSG:5186"}
    assert run("fit", POINTS=control, DISTRICTS=districts, OUTPUT=tmp_path / "m.json", **systems)["VERDICT"] == "good"
    path = write_shapefile(tmp_path / "parcels.shp", [[ring] for ring, _ in PARCELS], names=["대"] * len(PARCELS))
    layer = QgsVectorLayer(str(path), "parcels")
    assert layer.setSubsetString("FID < 3")
    place = tmp_path / output if "." in output else output
    result = run("convertlayer", INPUT=layer, MODEL=tmp_path / "m.json", ERROR_BOUND=True, OUTPUT=place)["OUTPUT"]
    result = QgsVectorLayer(result) if isinstance(result, str) else result
    assert gap(points_of(result), PARCELS_TRUTH[:15]) < 0.01
    bounds = [feature["err_bound"] - step for feature, step in zip(result.getFeatures(), (0, 0, 0.5))]
    assert [0.005 < bound < 0.03 for bound in bounds] == [True] * 3  # the third lies across the border
