import numpy as np
import pytest

from korean_datum.core import conversion
from korean_datum.core.geodesy.catalogue import CATALOGUE
from korean_datum.core.geodesy.definitions import read_system
from korean_datum.core.geodesy.heights import bessel_geoid_height
from korean_datum.core.geodesy.korea import landing
from korean_datum.core.geodesy.systems import KOREAN_1985, Box
from korean_datum.core.geodesy.zones import design_zone, scale_error, scale_error_ppm
from support import DATA, degrees, gap, read_rows


def zone(meridian, scale):
    return read_system(f"+proj=tmerc +lat_0=38 +lon_0={meridian} +k={scale} +ellps=bessel")


def test_lee_1992_table_3():
    table = np.array([list(row.values()) for row in read_rows(DATA / "peninsula-1992-grid.csv")], dtype=float)
    lat, lon, east, north, scale = table.T
    assert gap(conversion(4162, "PENINSULA-1992").forward(lon, lat), (east, north)) < 0.06
    assert gap(CATALOGUE["PENINSULA-1992"].scale_and_convergence(lon, lat)[0], scale) < 1e-7


def test_lee_1992_table_2():
    lon, lat = np.array([degrees("124 13"), degrees("130 54")]), np.array([degrees("39 51"), degrees("37 31")])
    for step in range(6):
        per_cent = scale_error_ppm(zone(127.5, 0.9995 + step / 1e4), lon, lat) / 1e4
        assert gap(per_cent, np.array([0.047, 0.062]) + step / 100) < 0.001


@pytest.mark.parametrize(
    ("meridian", "scale", "lon", "printed"),
    [
        (127, 1, 128, [107, 105, 102, 100, 97, 94, 92]),
        (128, 1, 126.5, [242, 237, 231, 225, 220, 214, 208]),
        (128, 0.9999, 126.5, [142, 137, 131, 125, 120, 114, 108]),
    ],
)
def test_kim_and_lee_tables_3_1_to_3_3(meridian, scale, lon, printed):
    assert gap(scale_error_ppm(zone(meridian, scale), np.full(7, lon), np.arange(33.0, 40)), printed) < 1


def test_kim_and_lee_table_3_4():
    cities = {
        ("127 00", "37 33"): -4,
        ("129 05", "35 10"): 20,
        ("126 40", "37 28"): 71,
        ("127 25", "36 20"): -66,
        ("126 55", "35 07"): 20,
        ("128 38", "35 52"): -60,
    }
    assert [round(float(scale_error_ppm(CATALOGUE["KATEC"], *map(degrees, place)))) for place in cities] == list(
        cities.values()
    )


def test_designing_for_kim_and_lees_area_gives_their_zone():
    area = Box(126.5, 33, 129.5, 39)
    assert design_zone(area, KOREAN_1985, decimals=4).projection.scale_factor == 0.9999
    designed = design_zone(area, KOREAN_1985)
    error = scale_error(designed, area)
    assert designed.projection.central_meridian == 128
    assert error.least_ppm == pytest.approx(-error.greatest_ppm, abs=1)
    assert np.min(conversion(4162, designed.id).forward(*area.lattice(9))) > 0


def test_kwons_geoid_polynomial():
    rows = read_rows(DATA / "kwon-geoid.csv")
    assert (
        gap(
            [bessel_geoid_height(degrees(row["lon"]), degrees(row["lat"])) for row in rows],
            [row["geoid_height"] for row in rows],
        )
        < 0.002
    )


@pytest.mark.parametrize(
    ("lon", "lat", "place"),
    [
        (126.98, 37.56, "Seoul"),
        (131.869, 37.241, "Dokdo"),
        (130.88, 37.5, "Ulleungdo"),
        (126.267, 33.118, "Jeju"),
        (124.68, 37.96, "Incheon"),
        (125.3, 36.0, "at sea"),
    ],
)
def test_places_include_the_islands(lon, lat, place):
    landed = landing(np.array([lon]), np.array([lat]))
    assert place in landed.place
    assert landed.share == (place != "at sea")
