import subprocess
import sys

import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, KoreanDatumWarning, conversion, convert_geometries, load_model
from support import DATA, ROOT, SQUARE, by_proj, gap

pytestmark = [pytest.mark.frames, pytest.mark.filterwarnings("ignore::korean_datum.core.KoreanDatumWarning")]


@pytest.fixture
def shapely():
    import shapely

    return shapely


@pytest.fixture
def frame(shapely):
    import geopandas

    shapes = [shapely.Polygon(SQUARE), None, shapely.Point(198000, 451000, 35.5), shapely.Point()]
    made = geopandas.GeoDataFrame({"지번": list("가나다라")}, geometry=shapes, crs=5174).set_axis([7, 7, 3, 1])
    made["label"] = made.geometry.centroid
    return made


def test_every_geometry_column_moves_and_nothing_else(frame, shapely):
    before = frame.copy()
    moved = convert_geometries(frame, target=5186)
    assert frame.equals(before)
    assert (moved.index.tolist(), moved["지번"].tolist()) == ([7, 7, 3, 1], list("가나다라"))
    assert moved.crs.to_epsg() == moved["label"].crs.to_epsg() == 5186
    for column in ("geometry", "label"):
        assert gap(shapely.get_coordinates(moved[column]), by_proj(shapely.get_coordinates(frame[column]))) < 1e-4
    assert moved.geometry.iloc[1] is None
    assert (moved.geometry.iloc[2].z, moved.geometry.iloc[0].has_z) == (35.5, False)


def test_arrays_keep_their_shape_and_stay_unchanged(shapely):
    points = shapely.points(np.reshape(SQUARE[:4], (2, 2, 2)))
    moved = convert_geometries(points, conversion(5174, 5186))
    assert moved.shape == (2, 2)
    assert gap(shapely.get_coordinates(moved), by_proj(SQUARE[:4])) < 1e-4
    assert gap(shapely.get_coordinates(points), SQUARE[:4]) == 0


def test_a_model_is_applied_either_way_and_its_area_watched(frame, shapely):
    model = load_model(DATA / "model-v1-kriging.json")
    moved = convert_geometries(frame.geometry, model)
    assert gap(shapely.get_coordinates(moved)[0], model.forward(*SQUARE[0])) < 0.001
    for back in (convert_geometries(moved, model.reversed()), convert_geometries(moved, model, reverse=True)):
        assert back.crs.to_epsg() == 5174
        assert gap(shapely.get_coordinates(back), shapely.get_coordinates(frame.geometry)) < 0.001
    with pytest.warns(KoreanDatumWarning, match="outside the area"):
        convert_geometries(shapely.Point(230000, 420000), model)


def test_what_would_land_wrong_is_refused(frame, shapely):
    for arguments, cause in [
        ((frame, conversion(2097, 5186)), "not from EPSG:5174"),
        ((frame.set_crs(None, allow_override=True),), "Name the source"),
        ((frame, 5186), "target="),
        (([(198000, 451000)], conversion(5174, 5186)), "not all geometries"),
        ((shapely.from_wkt("POINT M (198000 451000 4)"), conversion(5174, 5186)), "M values"),
    ]:
        with pytest.raises(KoreanDatumError, match=cause):
            convert_geometries(*arguments)


def test_importing_the_library_imports_no_optional_package():
    code = "import checkout, sys; checkout.register(); from korean_datum.core import *; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT / "scripts", capture_output=True, text=True, check=True
    )
    assert {"shapely", "geopandas", "pandas", "xlrd", "osgeo"} & set(loaded.stdout.split()) == set()
