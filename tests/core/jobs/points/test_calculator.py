import struct

import numpy as np
import pytest
from pyproj import Geod, Transformer

from korean_datum.core import load_model
from korean_datum.core.jobs.points.reading import split_pair
from support import DATA, by_proj, gap

SEJN = ("127-18-11.4836", "36°31′19.9682″", "--from", 4737)


def position(result, system):
    found = next(each for each in result.positions if each["system"] == system)
    return found.get("easting", found.get("lon")), found.get("northing", found.get("lat"))


def test_lees_station_in_every_form(command):
    result = command("point", *SEJN, "--height", 181.196, "--geoid-height", 24.5)
    assert gap(result.geocentric, (-3110081.533, 4082094.098, 3775023.595)) < 0.002
    assert gap(position(result, "EPSG:5186"), (227155.391, 436034.219)) < 0.002
    assert gap(by_proj(position(result, "EPSG:5174"))[0], position(result, "EPSG:5186")) < 1e-5
    assert result.geocentric_latitude == pytest.approx(36 + 20 / 60 + 18.0056 / 3600, abs=1e-5)
    assert result.heights["orthometric"] == pytest.approx(156.696)
    assert {"EPSG:5179", "KATEC", "EPSG:32652", "EPSG:4162"} <= {each["system"] for each in result.positions}


def test_through_a_model_in_either_direction(command):
    path = DATA / "model-v1-kriging.json"
    expected = load_model(path).forward(198000, 451000)
    assert (
        gap(position(command("point", 198000, 451000, "--from", 5174, "--model", path), "EPSG:5186"), expected) < 1e-6
    )
    assert (
        gap(position(command("point", *expected, "--from", 5186, "--model", path), "EPSG:5174"), (198000, 451000))
        < 1e-5
    )
    assert (
        gap(
            position(command("point", -12091.39, -1853.38, "--from", "가리", "--model", "yang-gari"), "EPSG:5181"),
            (176162.507, 434681.397),
        )
        < 0.012
    )


def test_distances_agree_with_the_geodesic(command):
    first, second = (150_000, 450_000), (260_000, 560_000)
    words = ("point", *first, "--from", 5186, "--second", *second, "--height", 637.1)
    ends = [Transformer.from_crs(5186, 4737, always_xy=True).transform(*point) for point in (first, second)]
    distance = command(*words).distance
    assert distance["ellipsoid"] == pytest.approx(Geod(ellps="GRS80").inv(*ends[0], *ends[1])[2], abs=0.001)
    assert distance["ground"] / distance["ellipsoid"] == pytest.approx(1.0001, abs=2e-7)
    assert command(*words, "--ground-distance", 100).distance["grid"] == pytest.approx(
        100 * distance["grid"] / distance["ground"]
    )


@pytest.mark.parametrize("suffix", [".gtx", pytest.param(".tif", marks=pytest.mark.gdal)])
def test_a_geoid_grid_is_read_as_proj_reads_it(command, tmp_path, suffix):
    values = np.random.default_rng(0).uniform(20, 30, (5, 6))
    (tmp_path / "g.gtx").write_bytes(struct.pack(">4d2i", 35, 126, 0.5, 0.5, 5, 6) + values.astype(">f4").tobytes())
    if suffix == ".tif":
        from osgeo import gdal

        gdal.Translate(str(tmp_path / "g.tif"), str(tmp_path / "g.gtx"))
    expected = Transformer.from_pipeline(f"+proj=vgridshift +grids={tmp_path / 'g.gtx'} +multiplier=1").transform(
        127.3, 36.4, 100
    )[2]
    words = ("--from", 4737, "--orthometric-height", 100, "--geoid-grid", tmp_path / f"g{suffix}")
    assert command("point", 127.3, 36.4, *words).heights["ellipsoidal"] == pytest.approx(expected, abs=1e-5)
    assert "covers the point" in command("point", 129.3, 36.4, *words, status=1).error


@pytest.mark.parametrize(
    ("text", "pair"),
    [
        ("451000.5, 198000", ("451000.5", "198000")),
        ("451,000.5\t198,000", ("451,000.5", "198,000")),
        ("37 33 18.8 126 58 41", ("37 33 18.8", "126 58 41")),
        ("37°33′18″N 126°58′41″E", None),  # it says which is which, so is read whole
        ("37 33 18.8", None),
        ("451,000.5", None),
    ],
)
def test_a_pasted_pair_is_split(text, pair):
    assert split_pair(text) == pair


@pytest.mark.parametrize(
    "words",
    [
        ["37.5552222, 126.9719444"],
        ["1269719444", "375552222", "--from", 4326],
        ["1265819", "373318.8", "--from", 4326],
        ["N 550633.473 E 197521.003", "--from", 5186],
        ["POINT (197521.003 550633.473)", "--from", 5186],
        ["197.521003km", "550.633473km", "--from", 5186],
    ],
)
def test_a_point_in_any_notation(command, words):
    assert gap(position(command("point", *words), "EPSG:5186"), (197521.003, 550633.473)) < 0.01


def test_two_bare_plane_numbers_in_one_text_are_not_guessed_at(command):
    assert "which number is north" in command("point", "451000 198000", "--from", 5174, status=1).error


def test_grid_references_and_sheets_go_in_and_come_out(command):
    result = command("point", "다사 5241 4090", "--from", 5174)
    assert gap(position(result, "EPSG:5179"), (952410, 1940900)) == 0
    assert result.national_point_number == "다사 5241 4090"
    result = command("point", 126.978, 37.5665)
    assert (result.mgrs, result.sheets["5000"]) == ("52S CG 21424 59640", "37608080")
    assert gap(position(command("point", result.mgrs), "EPSG:32652"), (321424, 4159640)) < 1e-6
    sheet = command("point", "37608080").sheet
    assert [sheet[side] for side in ("west", "south", "east", "north")] == [126.975, 37.55, 127, 37.575]
    assert gap(sheet["corners"][0], Transformer.from_crs(4737, 5186, always_xy=True).transform(126.975, 37.55)) < 1e-4


def test_without_a_geoid_egm96_stands_in_and_says_its_error(command):
    result = command("point", *SEJN, "--height", 181.196)
    assert result.heights["geoid"] == pytest.approx(24.5, abs=0.9)
    assert "0.9 m" in result.warnings[0]
    assert command("point", *SEJN, "--height", 181.196, "--geoid-height", 24.5).warnings == []


def test_a_designed_zone_beats_the_others_and_serves_as_a_target(command, tmp_path):
    result = command("distortion", "--extent", "126.5,33,129.5,39", "--design", "-o", tmp_path / "map.geojson")
    assert result.systems[0]["system"] == result.designed
    assert {"KATEC", "PENINSULA-1992", "EPSG:5179", "EPSG:5186", "EPSG:32652"} <= {
        each["system"] for each in result.systems
    }
    expected = Transformer.from_crs(4737, result.designed, always_xy=True).transform(127, 36)
    assert (
        gap(position(command("point", 127, 36, "--from", 4737, "--to", result.designed), result.designed), expected)
        < 1e-5
    )
