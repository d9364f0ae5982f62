"""The changes of format that need no GDAL, against what GDAL makes of the same file."""

import subprocess
import sys

import numpy as np
import pytest

from korean_datum.core.files.vectors import dbf_writer, shp_writer
from support import (
    EVERY_GEOMETRY,
    ROOT,
    SQUARE,
    assert_only_moved,
    by_proj,
    gap,
    read_layer,
    scattered,
    shapefile_points,
    write_layer,
    write_shapefile,
)
from vector_support import (
    DATE,
    INTEGER,
    INTEGER64,
    REAL,
    TEXT,
    all_vertices,
    assert_valid_geopackage,
    by_gdal,
    clockwise,
    described,
    query,
    write_dbf,
    write_points,
)

gdal = pytest.mark.gdal
RING = "198000 451000 {0},198000 451100 {0},198100 451100 {0},198000 451000 {0}"
HOLE = "198010 451050 {0},198020 451050 {0},198020 451060 {0},198010 451050 {0}"
FAR = "199000 451000 {0},199100 451100 {0},199000 451100 {0},199000 451000 {0}"
SHAPES = {
    1: "POINT {1} (198000 451000 {0})",
    2: "LINESTRING {1} (198000 451000 {0},198010 451005 {0})",
    3: f"POLYGON {{1}} (({RING}),({HOLE}))",
    4: "MULTIPOINT {1} ((198000 451000 {0}),(198010 451005 {0}))",
    5: f"MULTILINESTRING {{1}} (({RING}),({FAR}))",
    6: f"MULTIPOLYGON {{1}} ((({FAR})),(({RING}),({HOLE})))",
}


@pytest.fixture
def unmoved(command, tmp_path):
    """A change of format alone, whose result can be compared with GDAL's to the last digit."""

    def convert(source, suffix, *words, status=0):
        output = tmp_path / f"ours{suffix}"
        return output, command("convert", source, "-o", output, "--to", 5174, *words, status=status)

    return convert


@gdal
@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize(("mark", "extra"), [("", ""), ("Z", "5"), ("M", "6"), ("ZM", "5 6")])
def test_every_shape_goes_both_ways_as_through_gdal(unmoved, tmp_path, kind, mark, extra):
    wkt, code = SHAPES[kind].format(extra, mark), kind + 1000 * ("Z" in mark) + 2000 * ("M" in mark)
    package = write_layer(tmp_path / "a.gpkg", [wkt, None, wkt], kind=code)
    ours, theirs = unmoved(package, ".shp")[0], by_gdal(package, tmp_path / "theirs.shp")
    assert described(ours) == described(theirs)
    assert ours.read_bytes()[100:] == theirs.read_bytes()[100:]
    back = unmoved(theirs, ".gpkg")[0]
    assert described(back)[2] == described(theirs)[2]
    assert described(back)[0] == described(package)[0]
    assert_valid_geopackage(back)


def nested_rings(random):
    """Islands with lakes, some with islands again, in any order."""
    rings = []
    for island in range(random.integers(1, 4)):
        for depth in range(random.integers(1, 5)):
            rings.append(clockwise(100 * island + 5 * depth, 5 * depth, 60 - 10 * depth)[:: -1 if depth % 2 else 1])
    return [rings[index] for index in random.permutation(len(rings))]


@gdal
def test_rings_are_grouped_as_gdal_groups_them(unmoved, tmp_path):
    random = np.random.default_rng(1)
    horseshoe = np.add([(0, 0), (0, 90), (10, 90), (10, 10), (80, 10), (80, 90), (90, 90), (90, 0), (0, 0)], SQUARE[0])
    touching = np.add([(0, 50), (20, 40), (20, 60), (0, 50)], SQUARE[0])
    odd = [
        [SQUARE[::-1]],
        [horseshoe, clockwise(30, 30, 30), clockwise(40, 40, 5)[::-1], clockwise(2, 2, 5)[::-1]],
        [SQUARE, clockwise(500, 0, 200), touching],
        None,
    ]
    source = write_shapefile(tmp_path / "a.shp", [*odd, *(nested_rings(random) for _ in range(200))], cpg="CP949")
    ours = unmoved(source, ".gpkg")[0]
    assert described(ours) == described(by_gdal(source, tmp_path / "theirs.gpkg", "-nlt", "MULTIPOLYGON"))
    assert_valid_geopackage(ours)


@gdal
def test_an_island_wound_like_a_hole_stays_an_island(unmoved, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE, clockwise(500, 0, 10)[::-1]]])
    assert read_layer(unmoved(source, ".gpkg")[0])[0][0].GetArea() == 100 * 100 + 10 * 10


@gdal
def test_dbf_types_and_nulls_are_gdals(unmoved, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 5, cpg="CP949")
    fields = [
        ("t", "C", 8, 0),
        ("i", "N", 9, 0),
        ("l", "N", 10, 0),
        ("w", "N", 19, 0),
        ("r", "F", 12, 3),
        ("d", "D", 8, 0),
    ]
    rows = [
        [" 종로 1".encode("cp949"), b"-12", b"9999999999", b"7", b"1.250", b"20240229"],
        [b"", b"", b"", b"", b"", b"00000000"],
        [b"gone", b"1", b"1", b"1", b"1", b"20200101"],
        [b"ab\0junk", b"*" * 9, b"0", b"*" * 19, b"-1.5e+003", b"19991231"],
        ["a가나다라".encode("cp949")[:8], b"0", b"-1", b"0", b"0", b"00000000"],
    ]
    write_dbf(source, fields, rows, deleted=[2])
    ours, result = unmoved(source, ".gpkg")
    assert described(ours) == described(by_gdal(source, tmp_path / "theirs.gpkg"))
    assert result.warnings == ["1 features are marked as deleted, and are left out."]


def test_a_parcel_number_stored_as_a_number_keeps_every_digit(unmoved, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]])
    write_dbf(source, [("PNU", "N", 19, 0), ("code", "N", 22, 0)], [[b"1168010100100010001", b"9" * 21]])
    assert query(unmoved(source, ".gpkg")[0], "SELECT PNU, code FROM a") == [(1168010100100010001, "9" * 21)]


def test_values_that_fit_no_type_and_names_that_clash_are_named(unmoved, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 2)
    fields = [("area", "N", 6, 1), ("AREA", "D", 8, 0), ("fid", "N", 5, 0)]
    write_dbf(source, fields, [[b"n/a", b"20231345", b"7"], [b"1,5", b"20230101", b"7.5"]])
    output, result = unmoved(source, ".gpkg")
    assert query(output, "SELECT area, AREA_2, fid FROM a") == [(None, None, 7), (1.5, "2023-01-01", 7.5)]
    assert query(output, "PRAGMA table_info(a)")[-1][1:3] == ("fid", "REAL")
    assert all(text in result.stderr for text in ("'n/a'", "'20231345'", "AREA → AREA_2"))


@gdal
def test_a_new_dbf_has_gdals_types_widths_and_nulls(unmoved, tmp_path):
    fields = {
        "text": (TEXT, ["종로구", None, "x" * 100, "'"]),
        "small": (INTEGER, [1, None, -5, 0]),
        "wider": (INTEGER, [2**31 - 1, None, 0, 0]),
        "long": (INTEGER64, [10**17, None, -1, 0]),
        "real": (REAL, [125.4, None, -0.001, 1e6]),
        "day": (DATE, ["2020/01/02", None, "1999/12/31", None]),
    }
    source = write_points(tmp_path / "a.gpkg", fields=fields)
    theirs = by_gdal(source, tmp_path / "theirs.shp", "-lco", "ENCODING=UTF-8")
    assert described(unmoved(source, ".shp")[0]) == described(theirs)


@gdal
def test_reals_and_stray_types_reach_a_shapefile_whole(unmoved, tmp_path):
    reals = [1.2345678901234567e-100, 0.1 + 0.2, -1.7976931348623157e308, 1e22]
    fields = {"real": (REAL, reals), "n": (INTEGER, range(4))}
    source = write_points(tmp_path / "a.gpkg", "UPDATE layer SET n = '산 12' WHERE fid = 2", fields=fields)
    rows = [values for _, values in read_layer(unmoved(source, ".shp")[0])]
    assert rows == [{"real": real, "n": n} for real, n in zip(reals, ["0", "산 12", "2", "3"])]


@gdal
@pytest.mark.parametrize(("kind", "value"), [(INTEGER64, 1168010100100010001), (REAL, np.inf)])
def test_a_number_that_no_gis_reads_back_from_a_dbf_is_a_loss(unmoved, tmp_path, kind, value):
    source = write_points(tmp_path / "a.gpkg", fields={"v": (kind, [value, 1, 2, 3])})
    assert "v (1)" in unmoved(source, ".shp", status=1)[1].error


@gdal
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_every_geometry_reaches_a_new_file(command, tmp_path, suffix):
    wkts = [
        each
        for each in EVERY_GEOMETRY
        if suffix == ".gpkg" or not any(word in (each or "") for word in ("M (", "CIRC", "POINT EMPTY"))
    ]
    source = write_layer(write_layer(tmp_path / "a.gpkg", wkts), [EVERY_GEOMETRY[0]], name="other")
    command("convert", source, "-o", output := tmp_path / f"b{suffix}", "--layer", "layer")
    assert_only_moved(read_layer(source), read_layer(output))
    if suffix == ".gpkg":
        assert_valid_geopackage(output)


@gdal
def test_singles_and_empties_join_a_layer_of_multis(unmoved, tmp_path):
    wkts = ["POINT (198000 451000)", "POINT EMPTY", "MULTIPOINT ((198000 451000),(198001 451001))"]
    output = unmoved(write_layer(tmp_path / "a.gpkg", wkts).rename(tmp_path / "a.sqlite"), ".gpkg")[0]
    assert [wkt for wkt, _ in described(output)[2]] == ["MULTIPOINT ((198000 451000))", "MULTIPOINT EMPTY", wkts[2]]
    assert_valid_geopackage(output)


@gdal
def test_a_surface_without_arcs_loses_nothing_and_patches_are_read(command, tmp_path):
    surface = f"MULTISURFACE (CURVEPOLYGON (({RING.format('')})))"
    command("convert", write_layer(tmp_path / "a.gpkg", [surface]), "-o", tmp_path / "b.shp")
    patches = write_layer(tmp_path / "c.shp", [f"TIN Z ((({RING.format(1)})))"], kind=1016)
    command("convert", patches, "-o", tmp_path / "e.geojson")
    command("convert", patches, "-o", tmp_path / "d.gpkg")
    assert gap(all_vertices(read_layer(tmp_path / "e.geojson")), shapefile_points(tmp_path / "b.shp")) == 0
    assert gap(all_vertices(read_layer(tmp_path / "d.gpkg")), shapefile_points(tmp_path / "b.shp")) == 0


@pytest.mark.parametrize("count", [1, 51, 52, 51 * 51 + 1])
def test_a_packed_index_is_sound_at_every_depth(command, tmp_path, count):
    corners = scattered(count)
    source = write_shapefile(tmp_path / "a.shp", [[np.subtract(SQUARE, SQUARE[0]) / 50 + each] for each in corners])
    command("convert", source, "-o", output := tmp_path / "b.gpkg")
    assert query(output, "SELECT rtreecheck('rtree_a_geom')") == [("ok",)]
    index = np.array(query(output, "SELECT id, minx, miny FROM rtree_a_geom WHERE minx > 0 ORDER BY id"))
    assert index[:, 0].tolist() == list(range(1, count + 1))
    assert gap(index[:, 1:], by_proj(corners)) < 0.2  # single precision


@gdal
def test_gdal_can_go_on_editing_a_new_geopackage(command, tmp_path):
    from osgeo import ogr

    command("convert", write_points(tmp_path / "a.shp"), "-o", output := tmp_path / "b.gpkg")
    dataset = ogr.Open(str(output), 1)
    layer = dataset.GetLayer()
    feature = layer.GetFeature(2)
    feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT (5 5)"))
    layer.SetFeature(feature)
    layer.DeleteFeature(1)
    feature.SetFID(-1)
    layer.CreateFeature(feature)
    layer.SetSpatialFilterRect(0, 0, 9, 9)
    assert sorted(each.GetFID() for each in layer) == [2, 5]
    del layer, dataset
    assert_valid_geopackage(output)


@pytest.mark.slow
def test_a_coordinate_has_the_same_bits_on_every_route(command, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[np.add(SQUARE, each - SQUARE[0])] for each in scattered(300)])
    command("convert", source, "-o", tmp_path / "direct.shp", "--to", 5186)
    for suffix in (".gpkg", ".geojson"):
        steps = [source, *(tmp_path / f"{name}{suffix}" for name in ("old", "new")), tmp_path / f"by{suffix[1:]}.shp"]
        for before, after, target in zip(steps, steps[1:], (5174, 5186, 5186)):
            command("convert", before, "-o", after, "--to", target)
        command("convert", steps[1], "-o", tmp_path / f"from{suffix[1:]}.shp", "--to", 5186)
        for name in ("by", "from"):
            assert np.array_equal(
                *(shapefile_points(tmp_path / f"{stem}.shp") for stem in ("direct", name + suffix[1:]))
            )


@pytest.mark.slow
def test_the_common_routes_never_load_gdal(tmp_path):
    script = f"""
import sys; sys.path.insert(0, {str(ROOT / "scripts")!r}); sys.modules["osgeo"] = None
import checkout; checkout.register()
from korean_datum.core import convert_file
for before, after in zip(sys.argv[1:], sys.argv[2:]): convert_file(before, after, target=5186)"""
    paths = [
        write_shapefile(tmp_path / "a.shp", [[SQUARE]]),
        *(tmp_path / name for name in ("b.gpkg", "c.geojson", "d.shp")),
    ]
    subprocess.run([sys.executable, "-c", script, *paths], check=True, capture_output=True)
    assert gap(shapefile_points(paths[-1]), by_proj(SQUARE)) < 1e-6


@pytest.mark.parametrize(("module", "limit", "needed"), [(shp_writer, "LARGEST", 236), (dbf_writer, "LONGEST_ROW", 41)])
def test_a_shapefiles_limits_are_exact(unmoved, tmp_path, monkeypatch, module, limit, needed):
    package = unmoved(write_shapefile(tmp_path / "a.shp", [[SQUARE]]), ".gpkg")[0]
    monkeypatch.setattr(module, limit, needed - 1)
    assert "Choose a GeoPackage" in unmoved(package, ".shp", status=1)[1].error
    monkeypatch.setattr(module, limit, needed)
    assert unmoved(package, ".shp")[0].stat().st_size == 236


@gdal
@pytest.mark.slow
def test_real_layers_go_both_ways_as_through_gdal(command, samples, tmp_path):
    for source in sorted(path for path in (samples / "layers").glob("*/*.shp") if path.stat().st_size < 1_000_000):
        ours, back = tmp_path / f"{source.stem}.gpkg", tmp_path / source.name
        named = ("--from", 5179) if "utmk" in source.parent.name else ()
        system = command("convert", source, "-o", ours, "--dry-run", *named).source
        command("convert", source, "-o", ours, "--from", system, "--to", system)
        cpg = source.with_suffix(".cpg")
        encoding = "UTF-8" if cpg.exists() and "UTF" in cpg.read_text().upper() else "CP949"
        kind = query(ours, "SELECT geometry_type_name, z FROM gpkg_geometry_columns")[0]
        theirs = by_gdal(source, tmp_path / "theirs.gpkg", "-nlt", kind[0] + "Z" * kind[1], encoding=encoding)
        assert described(ours) == described(theirs), source.name
        theirs.unlink()
        assert_valid_geopackage(ours)
        command("convert", ours, "-o", back, "--to", system)
        assert [wkt for wkt, _ in described(back)[2]] == [wkt for wkt, _ in described(source)[2]], source.name
