import json
import subprocess
import sys

import numpy as np
import pytest

from korean_datum.core.geodesy.gazetteer import GAZETTEER, districts, index, province
from korean_datum.core.geodesy.korea import landing, outline
from korean_datum.core.geodesy.outlines import Outlines
from korean_datum.core.geodesy.rings import Rings
from support import ROOT, SAMPLES


def place_of(lon, lat):
    return landing(np.array([lon]), np.array([lat]))


def test_it_is_small_credited_and_whole():
    assert GAZETTEER.stat().st_size < 1.5e6
    assert "National Geographic Information Institute" in index()["credit"]
    assert len({code[:2] for code in districts()}) == 17
    assert all(province(code[:2]).units(code) for code in districts())
    assert sum(map(len, outline())) > 1000


@pytest.mark.parametrize(
    ("lon", "lat", "place"),
    [
        (126.915, 35.15, "Gwangju"),
        (125.115, 34.07, "South Jeolla"),  # Gageodo
        (126.14, 35.278, "South Jeolla"),  # Songido
        (127.31, 34.03, "South Jeolla"),  # Geomundo
        (125.70, 37.665, "Incheon"),  # Yeonpyeongdo
        (125.98, 36.12, "North Jeolla"),  # Eocheongdo
        (126.30, 33.96, "Jeju"),  # Chujado
        (125.75, 39.03, "North Korea"),
        (126.9816, 37.4765, "Seoul"),  # Sadang, by the border
        (126.8667, 37.4786, "Gyeonggi"),  # Gwangmyeong, by the border
    ],
)
def test_islands_are_land_and_cities_are_their_own(lon, lat, place):
    assert place_of(lon, lat).place == f"lands in {place}"
    assert place_of(lon, lat).share == (place != "North Korea")


def test_the_sea_and_nonsense():
    assert "at sea" in place_of(129.9, 35.3).place
    assert "Ulsan" in place_of(129.9, 35.5).place
    assert place_of(np.nan, np.inf).place == "lands far outside Korea"


@pytest.mark.slow
def test_converting_data_that_names_no_place_reads_no_outline(tmp_path):
    script = (
        "import checkout; checkout.register()\n"
        "from korean_datum.core import convert_file\n"
        "from korean_datum.core.geodesy.gazetteer import province\n"
        "import sys; convert_file(sys.argv[1], sys.argv[2], source=5174, target=5186)\n"
        "print(province.cache_info().currsize)"
    )
    words = [sys.executable, "-c", script, SAMPLES / "points.csv", tmp_path / "a.csv"]
    assert json.loads(subprocess.check_output(words, cwd=ROOT / "scripts")) == 0


@pytest.mark.gdal
def test_distances_and_holders_agree_with_geos():
    from osgeo import ogr

    shell = [(0, 0), (9, 1), (5, 5), (10, 10), (0, 8), (0, 0)]
    hole, island = [(1, 2), (3, 2), (3, 6), (1, 2)], [(12, 0), (15, 0), (13, 4), (12, 0)]
    shapes = Rings(np.array(shell + hole + island, float), np.array([0, 6, 10, 14]), np.array([0, 0, 1]), None, 2)
    polygons = [
        ogr.CreateGeometryFromJson(json.dumps({"type": "Polygon", "coordinates": rings}))
        for rings in ([shell, hole], [island])
    ]
    points = np.random.default_rng(0).uniform(-1, 16, (400, 2))
    distances, holders = Outlines(shapes).measure(points, *np.nonzero(np.ones((400, 3))))
    for (east, north), distance, holder in zip(points, distances, holders):
        point = ogr.CreateGeometryFromWkt(f"POINT ({east} {north})")
        assert distance == pytest.approx(min(each.Boundary().Distance(point) for each in polygons))
        assert holder == next((number for number, each in enumerate(polygons) if each.Contains(point)), -1)
