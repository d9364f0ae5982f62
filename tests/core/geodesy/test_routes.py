from itertools import product

import numpy as np
import pytest
from pyproj import CRS, Proj, Transformer

from korean_datum.core import KoreanDatumError, KoreanDatumWarning, conversion
from korean_datum.core.geodesy.catalogue import CATALOGUE
from korean_datum.core.geodesy.ellipsoids import ELLIPSOIDS, GRS80
from korean_datum.core.geodesy.polynomials import Polynomial
from korean_datum.core.geodesy.routes import exact_route
from korean_datum.core.geodesy.systems import SOUTH_KOREA
from support import NATIONAL, degrees, gap

BELT = "+lat_0=38 +k=1 +x_0=200000 +ellps=bessel"
DEFINITIONS = {
    "KATEC": "+proj=tmerc +lat_0=38 +lon_0=128 +k=0.9999 +x_0=400000 +y_0=600000 +ellps=bessel",
    "KATEC-GRS80": "+proj=tmerc +lat_0=38 +lon_0=128 +k=0.9999 +x_0=400000 +y_0=600000 +ellps=GRS80",
    "PENINSULA-1992": "+proj=tmerc +lat_0=38 +lon_0=127.5 +k=0.9997 +x_0=500000 +y_0=600000 +ellps=bessel",
    **{
        f"GAUSS-SCHREIBER-{name}": f"+proj=gstmerc +lon_0={lon}.00289027777778 +y_0={northing}000 {BELT}"
        for name, lon, northing in (
            ("WEST", 125, 500),
            ("CENTRAL", 127, 500),
            ("JEJU", 127, 550),
            ("EAST", 129, 500),
            ("EAST-SEA", 131, 500),
        )
    },
}
CODES = [2096, 2097, 2098, *range(5167, 5189), 4162, 5132, 4737, 4326, 32651, 32652]
SYSTEMS = [*(f"EPSG:{code}" for code in CODES), *DEFINITIONS]
# Seoul, Marado, Dokdo, Baengnyeongdo, Busan, and Najin, which lies beyond the fast path.
LON, LAT = np.array(
    [(126.98, 37.56), (126.27, 33.11), (131.87, 37.24), (124.62, 37.97), (129.05, 35.1), (130.3, 42.25)]
).T


def proj_steps(name):
    """From radians, by PROJ's own definition. Pipelines are explicit: left to choose, PROJ errs at Dokdo."""
    crs = CRS(DEFINITIONS.get(name, name))
    step = "+proj=unitconvert +xy_in=rad +xy_out=deg" if crs.is_geographic else crs.to_proj4().replace("+type=crs", "")
    steps = [" ".join(term for term in step.split() if "towgs84" not in term)]
    ellipsoid = "bessel" if "Bessel" in crs.ellipsoid.name else "WGS84" if "WGS" in crs.ellipsoid.name else "GRS80"
    return (["+proj=geogoffset +dlon=-10.405"] if "1892" in crs.name else []) + steps, ellipsoid


def run(steps, *coordinates):
    return Transformer.from_pipeline("+proj=pipeline " + " ".join(f"+step {step}" for step in steps)).transform(
        *coordinates
    )


@pytest.mark.filterwarnings("ignore:You will likely lose")
@pytest.mark.parametrize("source", SYSTEMS)
@pytest.mark.slow
def test_every_pair_agrees_with_proj_and_closes(source):
    before, old_ellipsoid = proj_steps(source)
    to_radians = "+proj=unitconvert +xy_in=deg +xy_out=rad"
    start = run([to_radians, *before], LON, LAT)
    for target in SYSTEMS:
        ours = conversion(source, target)
        moved = ours.forward(*start)
        assert gap(ours.inverse(*moved), start) * (111e3 if CATALOGUE[source].is_geographic else 1) < 1e-5, target
        after, new_ellipsoid = proj_steps(target)
        if old_ellipsoid != "bessel" and new_ellipsoid == "bessel":
            continue  # PROJ's way back is no true inverse; the round trip above covers it
        shift = [f"+proj=cart +ellps={old_ellipsoid}", NATIONAL, f"+inv +proj=cart +ellps={new_ellipsoid}"]
        shifted = old_ellipsoid == "bessel" != new_ellipsoid
        expected = run([to_radians, *(shift if shifted else []), *after], LON, LAT)
        assert gap(moved, expected) * (111e3 if CATALOGUE[target].is_geographic else 1) < 1e-5, target


def test_projs_own_round_trip_misses_by_millimetres():
    there = Transformer.from_crs(5174, 5186, always_xy=True)
    assert 0.002 < gap(there.transform(*there.transform(198000, 451000), direction="INVERSE"), (198000, 451000)) < 0.008


def test_lees_station_sejn():
    lon, lat = degrees("127 18 11.4836"), degrees("36 31 19.9682")
    assert gap(GRS80.to_geocentric(lon, lat, 181.196), (-3110081.533, 4082094.098, 3775023.595)) < 0.002
    assert gap(conversion(4737, 5186).forward(lon, lat), (227155.391, 436034.219)) < 0.002


def test_lees_geocentric_latitudes():
    assert (
        gap(
            GRS80.geocentric_latitude(np.array([5, 15, 30, 45, 60, 75, 85])),
            [4.9667, 14.9041, 29.8336, 44.8076, 59.8331, 74.9035, 84.9665],
        )
        < 1e-4
    )


@pytest.mark.parametrize(
    ("name", "minor"),
    list(
        zip(
            ELLIPSOIDS,
            [6356256.909, 6356078.963, 6356514.869, 6356911.946, 6356863.019, 6356752.314, 6356752.314, 6371000],
        )
    ),
)
def test_ellipsoids_match_lees_table_and_proj(name, minor):
    ellipsoid, lat = ELLIPSOIDS[name], np.array([-90, -33.3, 0, 37.5, 89.999])
    lon, height = np.full(5, 127.0), np.array([0, -400, 8000, 400_000, 50.0])
    geocentric = ellipsoid.to_geocentric(lon, lat, height)
    assert ellipsoid.semi_minor == pytest.approx(minor, abs=0.001)
    assert (
        gap(geocentric, Transformer.from_pipeline(f"+proj=cart {ellipsoid.proj_terms()}").transform(lon, lat, height))
        < 1e-6
    )
    assert gap(ellipsoid.to_geodetic(geocentric)[1], lat) < 1e-12
    assert gap(ellipsoid.to_geodetic(geocentric)[2], height) < 1e-6


@pytest.mark.parametrize("name", ["KATEC", "EPSG:5186", "EPSG:32652", "GAUSS-SCHREIBER-CENTRAL"])
def test_scale_and_convergence_agree_with_proj(name):
    factors = Proj(DEFINITIONS.get(name, name)).get_factors(LON, LAT)
    scale, convergence = CATALOGUE[name].scale_and_convergence(LON, LAT)
    assert gap(scale, factors.meridional_scale) < 1e-9
    assert gap(convergence, factors.meridian_convergence) < 1e-7


def test_the_older_set_lies_centimetres_away_and_the_wrong_convention_tens_of_metres():
    numbers = (-115.80, 474.99, 674.11, 1.16, -2.31, -1.63, 6.43)
    national, older = (
        np.array(conversion(5174, 5186, shift=name).forward(198000, 451000)) for name in ("national", "bursa-wolf")
    )
    right, wrong = (
        conversion(5174, 5186, shift=numbers, convention=name).forward(198000, 451000)
        for name in ("position-vector", "coordinate-frame")
    )
    assert 0.04 < np.hypot(*(older - national)) < 0.09
    assert gap(right, older) < 1e-6
    assert 27 < np.hypot(*(wrong - older)) < 42


def test_rotations_without_their_convention_are_refused():
    with pytest.raises(KoreanDatumError, match="convention"):
        conversion(5174, 5186, shift="1,2,3,4,5,6,7")


def test_a_declared_shift_is_set_aside_with_a_warning():
    with pytest.warns(KoreanDatumWarning, match=r"set aside. It lies 1[67]\.\d+ m"):
        conversion(DEFINITIONS["KATEC"] + " +towgs84=-145.907,505.034,685.756,-1.162,2.347,1.592,6.342", 5186)


def test_a_change_of_false_origin_adds_no_rounding_error():
    assert conversion(5181, 5186).forward(198000.125, 451000.5) == (198000.125, 551000.5)


def test_any_shape_is_kept_and_missing_points_stay_missing():
    east = np.array([[198000, np.nan], [198000, 198000]])
    moved = conversion(5174, 5186).forward(east, [451000, 451000])
    assert np.isnan(moved).tolist() == [[[False, True], [False, False]]] * 2
    assert east[0, 0] == 198000
    assert conversion(5174, 5186).forward([], [])[0].shape == (0,)


@pytest.mark.parametrize(
    ("source", "point", "cause"),
    [
        (4326, (37.5, 127), "longitude comes first"),
        (5174, (127, 37.5), "degrees"),
        (5174, (np.inf, 0), "not a position"),
        (5174, (2e5, 4.05e7), "not a position"),
        (5174, ("a", "b"), "numbers"),
    ],
)
def test_impossible_coordinates_are_refused(source, point, cause):
    with pytest.raises(KoreanDatumError, match=cause):
        conversion(source, 5186).forward(*point)


def test_a_local_plane_needs_a_model():
    with pytest.raises(KoreanDatumError, match="control points"):
        conversion("가리", 5186)


@pytest.mark.parametrize(
    ("source", "target"), list(product(["EPSG:5174", "EPSG:4162", "EPSG:5179"], ["EPSG:5186", "EPSG:4326", "KATEC"]))
)
def test_the_fast_path_is_used_and_stays_within_a_micrometre(source, target):
    random = np.random.default_rng(0)
    start = CATALOGUE[source].from_geographic(
        random.uniform(SOUTH_KOREA.west - 1, 133, 20_000), random.uniform(32, 40, 20_000)
    )
    fast = conversion(source, target)
    assert isinstance(fast.there, Polynomial)
    assert (
        gap(fast.forward(*start), exact_route(fast.source, fast.target).forward(*start))
        * (111e3 if "4326" in target else 1)
        < 1e-6
    )


def test_a_coordinate_gives_the_same_bits_in_any_block():
    random = np.random.default_rng(1)
    east, north = random.uniform(-3e5, 9e5, 70_000), random.uniform(0, 9e5, 70_000)
    for move in (conversion(5174, 5186).forward, conversion(5174, 5186).inverse):
        whole, order = np.array(move(east, north)), random.permutation(70_000)[:5001]
        assert np.array_equal(move(east[order], north[order]), whole[:, order])
        assert all(move(east[index], north[index]) == tuple(whole[:, index]) for index in order[:60])
