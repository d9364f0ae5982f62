import numpy as np
import pytest

from korean_datum.core import KoreanDatumError, audit, fit, identify
from support import SAMPLES

pytestmark = [pytest.mark.frames, pytest.mark.filterwarnings("ignore::korean_datum.core.KoreanDatumWarning")]


@pytest.fixture
def parcels():
    import geopandas

    return geopandas.read_file(SAMPLES / "parcels.shp")


def test_a_frame_of_parcels_is_audited_as_its_file_is(parcels):
    options = {"target": 5186, "scale": 1200, "id_field": "지번", "area_field": "면적"}
    from_file = audit(parcels=SAMPLES / "parcels.shp", **options).parcels
    assert audit(parcels=parcels.set_index("지번"), **options).parcels == from_file
    with pytest.raises(KoreanDatumError, match="no geometry"):
        audit(parcels=parcels.drop(columns="geometry"), **options)


def test_holes_parts_and_missing_shapes_have_shapelys_areas():
    import geopandas
    from shapely import MultiPolygon, Polygon, box

    holed = box(0, 0, 50, 50).difference(box(10, 10, 20, 20))
    shapes = geopandas.GeoSeries([None, MultiPolygon([holed, box(60, 0, 70, 5)]), Polygon(), holed], crs=5174)
    found = audit(parcels=shapes.translate(198000, 451000), target=5186, scale=1200).parcels
    assert [parcel["before"] for parcel in found] == pytest.approx(np.nan_to_num(shapes.area))


def test_a_frame_is_identified_as_its_file_is(parcels):
    assert identify(parcels).system == identify(SAMPLES / "parcels.shp").system == "EPSG:5174"
    assert identify(parcels.centroid).system == "EPSG:5174"


def test_a_named_index_names_the_points():
    import pandas

    points = pandas.read_csv(SAMPLES / "control.csv", index_col="name")
    assert [point["name"] for point in fit(points, 5174, 5186, "helmert", off=["P02"]).points] == list(points.index)
