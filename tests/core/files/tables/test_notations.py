import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from korean_datum.core import KoreanDatumError
from korean_datum.core.files.tables.columns import choose_pair
from korean_datum.core.files.tables.positions import read_position
from korean_datum.core.files.tables.reader import read_table
from korean_datum.core.geodesy.catalogue import CATALOGUE
from support import by_proj, gap
from tables_support import DEGREES, POINTS, angles, between, convert, saved, text

EXPECTED = between(4326, 5186, DEGREES)


def decimal(d, m, s):
    return d + m / 60 + s / 3600


def in_columns(d, m, s):
    return f"{d},{m},{s}"


@pytest.mark.parametrize(
    ("header", "spell", "within"),
    [
        ("점명,위도(도),위도(분),위도(초),경도(도),경도(분),경도(초)", in_columns, 1e-4),
        ("점명,위도,,,경도,,\n,도,분,초,도,분,초", in_columns, 1e-4),
        ("점명,위도,,,경도,,", in_columns, 1e-4),
        ("점명,위도,분,초,경도,분,초", in_columns, 1e-4),
        ("점명,위도도,위도분,위도초,경도도,경도분,경도초", in_columns, 1e-4),
        ("점명,위도1,위도2,위도3,경도1,경도2,경도3", in_columns, 1e-4),
        ("점명,북위(도),북위(분),북위(초),동경(도),동경(분),동경(초)", in_columns, 1e-4),
        ("name,LAT_D,LAT_M,LAT_S,LON_D,LON_M,LON_S", in_columns, 1e-4),
        ("name,latDeg,latMin,latSec,lonDeg,lonMin,lonSec", lambda d, m, s: f"{d}°,{m}′,{s}″", 1e-4),
        ("점명,X도,X분,X초,Y도,Y분,Y초", in_columns, 1e-4),
        ("", in_columns, 1e-4),
        ("점명,위도(초),위도(분),위도(도),경도(초),경도(분),경도(도)", lambda d, m, s: f"{s},{m},{d}", 1e-4),
        ("점명,위도,경도", lambda d, m, s: f'"{d}{m:02}{s:04.1f}"'.replace(".", ","), 1e-4),
        ("점명,위도(도),위도(분),경도(도),경도(분)", lambda d, m, s: f"{d},{m + s / 60}", 1e-4),
        ("점명,위도,경도", lambda d, m, s: f"{d}.{m}.{s}", 1e-4),
        ("점명,위도,경도", lambda d, m, s: f"{d}{m:02}{s:04.1f}", 1e-4),
        ("점명,X,Y", lambda d, m, s: f"{d}{m:02}{s:04.1f}", 1e-4),
        ("점명,위도(도.분초),경도(도.분초)", lambda d, m, s: f"{d}.{m:02}{round(s * 10):03}".rstrip("0"), 1e-4),
        ("name,lat (DD.MMSS),lon (DDD.MMSS)", lambda d, m, s: f"{d}.{m:02}{round(s * 10):03}", 1e-4),
        ("점명,위도,경도\n,(도.분초),(도.분초)", lambda d, m, s: f"{d}.{m:02}{round(s * 10):03}", 1e-4),
        ("점명,위도(°′″),경도(°′″)", lambda d, m, s: f"{d}.{m:02}{round(s * 10):03}", 1e-4),
        ("단위: 도.분초\n점명,위도,경도", lambda d, m, s: f"{d}.{m:02}{round(s * 10):03}", 1e-4),
        ("점명,위도(DMS),경도(DMS)", lambda d, m, s: f"{d}{m:02}{round(s * 100):04}", 1e-4),
        ("점명,위도(도분초),경도(도분초)", lambda d, m, s: f"{d}-{m}-{s}", 1e-4),
        ("점명,위도,경도", lambda d, m, s: f"{d}{m + s / 60:09.6f}", 2e-3),
        ("점명,위도,경도", lambda d, m, s: f"{d}{m + s / 60:09.6f}{'NE'[d > 90]}", 2e-3),
        ("title,mapy,mapx", lambda *parts: round(decimal(*parts) * 1e7), 6e-3),
        ("점명,위도,경도", lambda *parts: round(decimal(*parts) * 1e6), 6e-2),
        ("점명,위도,경도", lambda *parts: decimal(*parts) / 24, 1e-4),
        ("점명,위도(초),경도(초)", lambda *parts: decimal(*parts) * 3600, 1e-4),
        ("name,lat_rad,lon_rad", lambda *parts: math.radians(decimal(*parts)), 1e-4),
        ("점명,위도,경도", lambda d, m, s: f"{d}{m:02}{s:05.2f}{'NE'[d > 90]}", 1e-4),
    ],
)
def test_angles_in_every_notation(command, tmp_path, header, spell, within):
    assert gap(convert(command, saved(tmp_path, angles(header, spell)), source=4326).points, EXPECTED) < within


def test_naming_the_degrees_takes_their_minutes_and_seconds_along(command, tmp_path):
    path = saved(tmp_path, angles("점명,위도,분,초,경도,분,초", in_columns) + "\nP9,37,61,0,127,0,0\nP10,37,,,127,,")
    result = convert(command, path, "--east-column", "경도", "--north-column", "위도", source=4326)
    assert gap(result.points, EXPECTED) < 1e-4
    assert "2 of 5 rows" in result.stderr


def test_a_total_does_not_hide_the_notation(command, tmp_path):
    path = saved(tmp_path, angles("점명,위도,경도", lambda d, m, s: f"{d}{m:02}{s:04.1f}") + "\n합계,1117021.3,3797594")
    assert gap(convert(command, path, source=4326).points, EXPECTED) < 1e-4


@pytest.mark.parametrize("header", ["위도(도),위도(분),위도(초),경도(도),경도(분),비고", "위도,비고,분,경도,메모,분"])
def test_minutes_that_cannot_be_matched_stop_the_run(command, tmp_path, header):
    assert (
        "cannot be matched"
        in convert(command, saved(tmp_path, header + "\n37,33,18,126,58,19"), source=4326, status=1).error
    )


def test_whole_degrees_and_stray_parts_are_named(command, tmp_path):
    assert "whole degrees" in convert(command, saved(tmp_path, "위도,경도\n37,127\n36,128"), source=4326).stderr
    assert "not read: X보정" in convert(command, saved(tmp_path, text("name,X,Y,X보정", "P,{north},{east},0.2"))).stderr


def test_a_title_that_the_digits_deny_stops_the_run_until_the_user_decides(command, tmp_path):
    path = saved(tmp_path, angles("점명,위도(도분초),경도(도분초)", decimal))
    assert "60 or more" in convert(command, path, source=4326, status=1).error
    assert gap(choose_pair(read_table(path), None, None, True, "decimal").sample, DEGREES) < 1e-12


def test_digits_that_never_reach_sixty_are_doubted_and_true_decimals_are_not(tmp_path):
    def warnings(rows):
        path = saved(tmp_path, "위도,경도\n" + "\n".join(f"{lat:.6f},{lon:.6f}" for lat, lon in rows))
        return choose_pair(read_table(path), None, None, True).warnings

    random = np.random.default_rng(0)
    packed = [37, 126] + random.integers(0, 60, (30, 2)) / 100 + random.uniform(0, 0.0059, (30, 2))
    assert "packed" in warnings(packed)[0]
    sites = (
        random.uniform((35, 127), (38, 128)) + random.uniform(0, size, (30, 2)) for size in np.geomspace(1e-3, 0.3, 40)
    )
    assert not any(map(warnings, sites))


def test_implied_decimals_that_can_be_read_both_ways_stop_the_run(command, tmp_path):
    path = saved(tmp_path, angles("점명,위도,경도", lambda d, m, s: f"{d}{m:02}{round(s * 100):04}"))
    assert "--notation" in convert(command, path, source=4326, status=1).error


@pytest.mark.parametrize(
    "cell",
    [
        '"{lat}, {lon}"',
        '"({lon},{lat})"',
        "{lat} {lon}",
        "N{lat} E{lon}",
        "위도 {lat} / 경도 {lon}",
        "POINT({lon} {lat})",
    ],
)
@pytest.mark.parametrize("header", ["name,좌표\nP,", "위치\n"])
def test_degrees_in_one_cell(command, tmp_path, header, cell):
    rows = ("\n" + header.split("\n")[1]).join(cell.format(lon=lon, lat=lat) for lon, lat in DEGREES)
    assert gap(convert(command, saved(tmp_path, header + rows), source=4326).points, EXPECTED) < 1e-4


@pytest.mark.parametrize(
    "content",
    [
        text("WKT,name,면적,공시지가", "POINT ({east} {north}),P{n},195000,452000"),
        text("name,geom", "P{n},point z ({east} {north} 35)"),
        text("name,좌표", 'P{n},"{north}, {east}"'),
        text("name,비고", "P{n},X={north} Y={east}"),
        text("점명,X좌표,Y좌표", "P{n},X={north},Y={east}"),
        text("점명,엑스좌표_값,와이좌표_값"),
        text(row="P{n},{east}m,{north} m"),
        "점명,X(km),Y(km)\n" + "".join(f"P,{north / 1e3},{east / 1e3}\n" for east, north in POINTS),
        "점명,X,Y\n,(mm),(mm)\n" + "".join(f"P,{north * 1e3},{east * 1e3}\n" for east, north in POINTS),
        "성과표 (단위: km)\n점명,X,Y\n" + "".join(f"P,{north / 1e3},{east / 1e3}\n" for east, north in POINTS),
        "점명,X,Y\n" + "".join(f"P,{north / 1e3} km,{east * 100}cm\n" for east, north in POINTS),
        "점명,X(간),Y(간)\n" + "".join(f"P,{north * 0.55},{east * 0.55}\n" for east, north in POINTS),
    ],
)
def test_plane_coordinates_in_every_notation(command, tmp_path, content):
    result = convert(command, saved(tmp_path, content))
    assert gap(result.points, by_proj(POINTS)) < 1e-4


def test_a_unit_that_cannot_be_applied_stops_the_run(command, tmp_path):
    assert "'ft'" in convert(command, saved(tmp_path, text("name,X (ft),Y (ft)")), status=1).error


def test_national_point_numbers_and_mgrs_in_and_out(command, tmp_path):
    result = convert(
        command, saved(tmp_path, "이름,지점번호\n가,다사 5241 4090\n나,다사53005100"), source=None, target=5179
    )
    assert gap(result.points, [(952410, 1940900), (953000, 1951000)]) == 0
    result = convert(command, saved(tmp_path, "MGRS\n52S CG 21424 59640\n51SYC5000000000"), source=None, target=4326)
    assert (
        gap(result.points, [*between(32652, 4326, [321424, 4159640]), *between(32651, 4326, [750000, 4200000])]) < 1e-9
    )
    path = saved(tmp_path, "lat,lon\n37.5665,126.978\n37.46612,126.96188\n,")
    assert convert(command, path, source=4326, target="MGRS").rows[0]["mgrs"] == "52S CG 21424 59640"
    numbers = [row["national_point_number"] for row in convert(command, path, source=4326, target="국가지점번호").rows]
    assert numbers[1:] == ["다사 5241 4090", ""]


def test_wkt_shapes_are_converted_whole_or_not_at_all(command, tmp_path):
    ring = ", ".join(f"{east} {north}" for east, north in [*POINTS, POINTS[0]])
    path = saved(
        tmp_path,
        f'id,wkt\n1,"SRID=5174;POLYGON (({ring}))"\n2,"POLYGON (({ring[:-9]}"\n3,"POLYGON (({ring}, 9e6 9e6))"',
    )
    shapes = [row["converted_wkt"] for row in convert(command, path, source=None).rows]
    expected = by_proj([*POINTS, POINTS[0]])
    assert gap([vertex.split() for vertex in shapes[0].removeprefix("POLYGON ((")[:-2].split(",")], expected) < 1e-4
    assert shapes[1:] == ["", ""]
    command("convert", path, "-o", tmp_path / "a.geojson", "--to", 5186)
    geometry = json.loads((tmp_path / "a.geojson").read_text(encoding="utf-8"))["features"][0]["geometry"]
    assert geometry["type"] == "MultiPolygon"
    assert gap(geometry["coordinates"], [[expected]]) < 1e-4


@pytest.mark.parametrize("header", ["시점X,시점Y,종점X,종점Y", "x1,y1,x2,y2"])
def test_the_ends_of_a_line_are_both_converted(command, tmp_path, header):
    ends = POINTS[1:] + POINTS[:1]
    rows = [f"{a[1]},{a[0]},{b[1]},{b[0]}" for a, b in zip(POINTS, ends)]
    result = convert(command, saved(tmp_path, "\n".join([header, *rows])))
    assert gap(result.points, by_proj(POINTS)) < 1e-4
    assert gap([(row["converted_easting_2"], row["converted_northing_2"]) for row in result.rows], by_proj(ends)) < 1e-4


@pytest.mark.parametrize("other", [5186, 5181, 5179])
def test_one_point_in_two_systems_is_no_line(command, tmp_path, other):
    rows = [",".join(map(str, row)) for row in np.hstack([POINTS, between(5174, other, POINTS)]).tolist()]
    assert "several" in convert(command, saved(tmp_path, "\n".join(["x1,y1,x2,y2", *rows])), status=1).error


@pytest.mark.parametrize(
    "typed",
    [
        "37.555222222, 126.971944444",
        "126.971944444 37.555222222",
        "37°33′18.8″N 126°58′19″E",
        "37°33'18.8\"N126°58'19\"E",
        "N 37 33 18.8 E 126 58 19",
        "37 33 18.8 126 58 19",
        "북위 37도 33분 18.8초, 동경 126도 58분 19초",
        "37-33-18.8\t126-58-19",
        "373318.8 1265819.0",
        "$GPGGA,123519,3733.313333,N,12658.316667,E,1,08,0.9,45.4,M,,,,*47",
        "1269719444, 375552222",
        '{"lat": 37.555222222, "lng": 126.971944444}',
        '{"type": "Point", "coordinates": [126.971944444, 37.555222222]}',
        "geo:37.555222222,126.971944444,35",
        "POINT (126.971944444 37.555222222)",
    ],
)
def test_a_typed_position_in_degrees(typed):
    position = read_position(typed)
    assert gap((position.east, position.north), DEGREES[0]) < 1e-7
    assert position.settled


@pytest.mark.parametrize(
    ("typed", "system", "expected"),
    [
        ("198,000.5, 451,000.25", None, (198000.5, 451000.25, None, False)),
        ("N=451000.25 E=198000.5", None, (198000.5, 451000.25, None, True)),
        ("Y: 198000.5, X: 451000.25, Z: 35", None, (451000.25, 198000.5, None, False)),
        ("198 km\t451 km", "EPSG:5174", (198000, 451000, None, False)),
        ("100간 -20간", "LOCAL-GARI-KAN", (100, -20, None, False)),
        ("0\t0", "LOCAL", (0, 0, None, False)),
        ("373318.8 1265819", "WCONGNAMUL", (373318.8, 1265819, None, False)),
        ("다사 5241 4090", "EPSG:5186", (952410, 1940900, "EPSG:5179", True)),
    ],
)
def test_a_typed_position_in_a_plane(typed, system, expected):
    position = read_position(typed, system=CATALOGUE.get(system))
    assert (position.east, position.north, position.system, position.settled) == expected


@given(st.text("0123456789 .,-°'\"도분NEXY=()\t다사", max_size=24))
def test_any_text_is_a_position_or_a_clear_refusal(typed):
    try:
        position = read_position(typed)
    except KoreanDatumError:
        return
    assert math.isfinite(position.east + position.north)
