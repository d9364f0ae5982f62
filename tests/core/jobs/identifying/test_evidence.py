import csv
import json
import re
import shutil
from collections import defaultdict

import numpy as np
import pytest
from pyproj import CRS, Transformer

from korean_datum.core.files.tables.options import TableOptions
from korean_datum.core.files.tables.table import MemoryTable
from korean_datum.core.jobs.identifying.identify import Evidence, identify_file, identify_table
from places_support import LANDMARKS, address_table, addressed, projected, town_outlines, towns, write_table
from support import SQUARE, scattered, write_shapefile

NEIGHBOURS = {"EPSG:5174", "EPSG:2097", "EPSG:5181"}


def identified(addresses, points):
    rows = [(address, *point) for address, point in zip(addresses, np.asarray(points).tolist())]
    return identify_table(MemoryTable("a", ["주소", "X", "Y"], rows), TableOptions(), Evidence())


@pytest.mark.parametrize("north_first", [False, True])
@pytest.mark.parametrize("epsg", [5174, 2097, 5181, 5186, 5176, 5187, 5179, 5178, 3857])
def test_addresses_decide_the_system_and_the_order(command, tmp_path, epsg, north_first):
    result = command("identify", address_table(tmp_path / "a.csv", epsg, north_first))
    assert (result.system, result.swapped_axes, result.warnings) == (f"EPSG:{epsg}", False, [])
    assert f"'{'Y' if north_first else 'X'}' is read as east" in " ".join(result.notes)
    assert re.search(rf"Of 41 addresses, \d as EPSG:{epsg}.* fall outside their own district", result.verdict)


def test_old_degrees_are_told_from_wgs_84(command, tmp_path):
    assert command("identify", address_table(tmp_path / "a.csv", 4162)).system == "EPSG:4162"
    plain = command("identify", write_table(tmp_path / "b.csv", ["위도", "경도"], [35.15], [126.915]))
    assert (plain.system, "Gwangju" in plain.verdict) == ("EPSG:4326", True)
    assert "EPSG:4737" not in [each["system"] for each in plain.candidates]
    assert (
        command("identify", write_table(tmp_path / "c.csv", ["베셀 위도", "베셀 경도"], [35.15], [126.9])).system
        is None
    )


def test_three_addresses_settle_the_belt_but_not_the_300_m_question():
    addresses, degrees = ["서울특별시 중구", "서울 종로구", "서울 송파구"], [each[2:] for each in LANDMARKS[:3]]
    assert identified(addresses, projected(degrees, 5186)).system == "EPSG:5186"
    found = identified(addresses, projected(degrees, 5174))
    assert found.system is None
    assert {each.system for each in found.candidates[:3]} == NEIGHBOURS
    assert found.verdict.startswith("Only the 300 m question stays open")
    assert "5186" not in found.verdict


def test_points_beyond_one_stretch_of_border_name_no_wrong_winner():
    """As where a 동 has grown since the gazetteer: read 300 m off, they fall back inside it."""
    ring = projected(next(ring for name, _, ring in towns("11680") if name == "역삼동"), 5181)
    tip = ring[ring[:, 1].argmin()]
    points = tip + [(east, north) for east in (-60, 0, 60) for north in (-50, -110)]
    found = identified(["서울 강남구 역삼동"] * 6, points)
    assert {each.system: each.outside for each in found.candidates if not each.swapped_axes}["EPSG:5181"] == 6
    assert min(each.outside for each in found.candidates) <= 1
    assert found.system is None


def test_the_shops_of_one_building_are_one_witness():
    addresses, degrees = addressed("서울 종로구", "11110")
    small = np.argsort([np.ptp(ring, axis=0).sum() for _, _, ring in towns("11110")])[:2]
    points = np.repeat(projected(degrees[small], 5174), 30, axis=0) + np.random.default_rng(0).normal(0, 0.01, (60, 2))
    found = identified(np.repeat(np.array(addresses)[small], 30), points)
    assert [each.outside for each in found.candidates[:3]] == [0, 60, 60]
    assert found.system is None


def test_three_scattered_misses_against_none_decide():
    addresses, degrees = addressed("서울 종로구", "11110")
    small = np.argsort([np.ptp(ring, axis=0).sum() for _, _, ring in towns("11110")])[:3]
    for telling, system in ((small, "EPSG:5174"), (small[:2], None)):
        names = [address if row in telling else "서울" for row, address in enumerate(addresses)]
        inner = [row for row in range(len(names)) if row in telling or degrees[row, 1] < 37.59]
        assert identified([names[row] for row in inner], projected(degrees[inner], 5174)).system == system


def test_rows_in_two_systems_name_no_winner_and_are_warned_of():
    addresses, degrees = addressed()
    found = identified(addresses, np.vstack([projected(degrees[:30], 5186), projected(degrees[30:], 5187)]))
    assert found.system is None
    assert "11 of 41 rows" in found.warnings[0]


def test_a_polygon_layer_of_districts_decides_and_contradicts(command, tmp_path):
    features, codes = town_outlines(5174)
    assert command("identify", write_shapefile(tmp_path / "a.shp", features, None, codes)).system == "EPSG:5174"
    result = command("identify", write_shapefile(tmp_path / "b.shp", features, CRS(2097).to_wkt("WKT1_ESRI"), codes))
    assert (result.system, result.declared) == ("EPSG:5174", "EPSG:2097")
    assert "contradicts" in result.stderr


@pytest.mark.slow
def test_polygons_merged_from_two_systems_are_warned_of(command, tmp_path):
    (features, codes), (others, _) = town_outlines(5186), town_outlines(5181)
    path = write_shapefile(tmp_path / "a.shp", features[:37] + others[37:], CRS(5186).to_wkt("WKT1_ESRI"), codes)
    assert "different systems" in " ".join(command("convert", path, "-o", tmp_path / "b.shp").warnings)


def test_a_layer_with_swapped_axes_is_not_asked_for_its_source(command, tmp_path):
    features, codes = town_outlines(5186)
    path = write_shapefile(tmp_path / "a.shp", [[rings[0][:, ::-1]] for rings in features], None, codes)
    error = command("convert", path, "-o", tmp_path / "b.shp", status=1).error
    assert ("Swap X and Y" in error, "--from" in error) == (True, False)


def test_lying_outside_the_zone_is_no_warning(command, tmp_path):
    path = write_shapefile(tmp_path / "a.shp", town_outlines(5186)[0], CRS(5186).to_wkt("WKT1_ESRI"), ["a"] * 41)
    result = command("identify", path)
    assert (result.system, result.warnings) == ("EPSG:5186", [])


@pytest.mark.parametrize(("epsg", "system"), [(5186, "EPSG:5186"), (5174, None), (5181, None)])
def test_a_sheet_number_settles_the_belt_only(command, tmp_path, epsg, system):
    ring = projected([(126.975, 37.55), (126.975, 37.575), (127, 37.575), (127, 37.55), (126.975, 37.55)], epsg)
    result = command("identify", write_shapefile(tmp_path / "수치지도_37608080_2018.shp", [[ring]], None, ["a"]))
    assert result.system == system
    assert system or "300 m question" in result.verdict


@pytest.mark.parametrize(("point", "system"), [((14135000, 4518000), "EPSG:3857"), ((495000, 1130000), "WCONGNAMUL")])
def test_web_maps_are_candidates(command, tmp_path, point, system):
    assert command("identify", write_table(tmp_path / "a.csv", "xy", *zip(point))).system == system


def test_data_at_sea_is_not_given_to_the_one_system_that_puts_it_ashore(command, tmp_path):
    result = command("identify", write_table(tmp_path / "a.csv", ["easting", "northing"], [250000], [640000]))
    assert result.system is None


def test_a_survey_off_the_coast_of_its_province_is_not_moved_ashore():
    """Read as EPSG:5187, these lie 100 km south, on the land of the same province."""
    stations = [(129.5 + step / 500, 36.9 + step / 100) for step in range(10)]
    found = identified(["경상북도"] * 10, projected(stations, 5183))
    assert found.system is None
    assert "EPSG:5183" in [each.system for each in found.candidates]


def test_degrees_of_the_old_datum_are_no_reference(command, tmp_path):
    points = scattered(5)
    lon, lat = Transformer.from_crs(5174, 4162, always_xy=True).transform(*points.T.tolist())
    path = write_table(tmp_path / "a.csv", ["X", "Y", "경도", "위도"], *points.T, np.array(lon) - 10.405 / 3600, lat)
    result = command("identify", path)
    assert result.system is None
    assert "old datum" in " ".join(result.notes)


@pytest.mark.parametrize(("half", "system"), [((100, 100), "EPSG:5181"), ((400, 320), None)])
def test_points_inside_a_polygon_reference_are_at_distance_zero(command, tmp_path, half, system):
    centres = np.array([(196_000 + 1500 * east, 448_000 + 1300 * north) for east in range(3) for north in range(3)])
    boxes = [[centre + (np.subtract(SQUARE, (198_050, 451_050)) / 50) * half] for centre in centres]
    reference = write_shapefile(tmp_path / "b.shp", boxes, CRS(5181).to_wkt("WKT1_ESRI"))
    result = command("identify", write_table(tmp_path / "a.csv", "xy", *centres.T), "--reference", reference)
    assert (result.system, result.candidates[0]["system"], result.candidates[0]["distance"]) == (system, "EPSG:5181", 0)
    assert ("100% of the points lie inside" if system else "The reference does not decide") in result.verdict


def test_boundary_points_match_the_parcels_that_they_lie_on(command, tmp_path):
    lattice = np.moveaxis(np.mgrid[197e3:199e3:70, 450e3:452e3:70], 0, -1)
    corners = lattice + np.random.default_rng(0).uniform(-25, 25, lattice.shape)
    steps = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)])
    parcels = [[corners[tuple((steps + cell).T)]] for cell in np.ndindex(28, 28)]
    reference = write_shapefile(tmp_path / "b.shp", parcels)
    path = write_table(tmp_path / "a.csv", "xy", *corners[14, 8:22].T)
    assert command("identify", path, "--reference", reference).system == "EPSG:5174"


@pytest.mark.gdal
def test_a_raster_is_judged_by_its_extent_name_and_definition(command, tmp_path):
    grid = "ncols 2\nnrows 2\nxllcorner 198000\nyllcorner {}\ncellsize 5\n1 2\n3 4\n"
    (tmp_path / "dem_37608080.asc").write_text(grid.format(551000))
    assert command("identify", tmp_path / "dem_37608080.asc").system == "EPSG:5186"
    (tmp_path / "dem.asc").write_text(grid.format(451000))
    assert command("identify", tmp_path / "dem.asc").system is None
    (tmp_path / "dem.prj").write_text(CRS(5174).to_wkt("WKT1_ESRI"))
    assert command("identify", tmp_path / "dem.asc").system == "EPSG:5174"


def test_the_result_is_typed_short_and_like_the_json(command, tmp_path):
    path = address_table(tmp_path / "a.csv", 5174)
    found = identify_file(path, Evidence(), None, TableOptions())
    assert found.system == found.candidates[0].system == "EPSG:5174"
    assert json.loads(json.dumps(found.candidates)) == command("identify", path).candidates
    assert len(repr(found)) < 80


@pytest.mark.slow
def test_real_licence_data_cut_by_district(samples):
    groups = defaultdict(list)
    with open(samples / "tables" / "localdata_pensions_nation_cp949.csv", encoding="cp949") as stream:
        for _, _, address, east, north in list(csv.reader(stream))[1:]:
            if address and east.strip():
                groups[tuple(address.split()[:2])].append((address, (float(east), float(north))))
    found = [(len(rows), identified(*zip(*rows))) for rows in groups.values() if len(rows) >= 10]
    assert {each.system for _, each in found} == {"EPSG:5174", None}
    assert all(each.candidates[0].system in NEIGHBOURS and "'X' is read as east" in each.notes[0] for _, each in found)
    assert np.mean([each.system is not None for count, each in found if count >= 30]) >= 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "system"),
    [
        ("towns_busan_5186", 5186),
        ("trade_areas_5181", 5181),
        ("juso_seoul_utmk_no_prj", 5179),
        ("ngii_topo_37608080", 5186),
    ],
)
def test_real_layers_without_their_prj(command, samples, tmp_path, folder, system):
    shutil.copytree(samples / "layers" / folder, tmp_path / "a", ignore=shutil.ignore_patterns("*.prj"))
    assert {command("identify", path).system for path in (tmp_path / "a").glob("*.shp")} == {f"EPSG:{system}"}
