import shutil
import struct
import zipfile

import numpy as np
import pytest
from pyproj import CRS

from support import (
    PRJ_5174,
    SQUARE,
    assert_only_moved,
    by_proj,
    gap,
    read_layer,
    shapefile_points,
    write_layer,
    write_shapefile,
)


def test_only_coordinates_and_boxes_change(command, tmp_path):
    source = write_shapefile(tmp_path / "서울 지적도.SHP", [[SQUARE], None, [SQUARE, SQUARE[::-1]]], cpg="EUC-KR")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    output = tmp_path / "새 폴더" / "결과.shp"
    result = command("convert", source, "-o", output)
    assert (result.source, result.target, result.features) == ("EPSG:5174", "EPSG:5186", 3)
    moved = shapefile_points(output)
    assert gap(moved, by_proj(SQUARE * 2 + SQUARE[::-1])) < 1e-6
    for path, offset in ((output, 36), (output.with_suffix(".shx"), 36), (output, 112)):
        assert struct.unpack_from("<4d", path.read_bytes(), offset) == (*moved.min(axis=0), *moved.max(axis=0))
    for suffix in (".dbf", ".cpg"):
        assert output.with_suffix(suffix).read_bytes() == before[source.with_suffix(suffix.upper())]
    assert CRS(output.with_suffix(".prj").read_text()).to_epsg() == 5186
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.gdal
@pytest.mark.parametrize(
    ("kind", "wkt"),
    [
        (1, "POINT (198000 451000)"),
        (3001, "POINT ZM (198000 451000 5 6)"),
        (2004, "MULTIPOINT M ((198000 451000 1),(198010 451000 2))"),
        (3002, "MULTILINESTRING ZM ((198000 451000 1 2,198010 451000 3 4),(198000 451010 5 6,198020 451010 7 8))"),
        (1016, "TIN Z (((198000 451000 1,198010 451000 2,198000 451010 3,198000 451000 1)))"),
    ],
)
def test_every_shape_type_keeps_its_z_and_m(command, tmp_path, kind, wkt):
    source = write_layer(tmp_path / "a.shp", [wkt, None, wkt], kind=kind)
    command("convert", source, "-o", tmp_path / "b.shp")
    assert_only_moved(read_layer(source), read_layer(tmp_path / "b.shp"))


@pytest.mark.gdal
def test_a_file_edited_in_place_keeps_its_order(command, tmp_path):
    from osgeo import ogr

    source = write_layer(tmp_path / "a.shp", [f"LINESTRING (198000 45100{n},198010 451000)" for n in range(4)], kind=2)
    opened = ogr.Open(str(source), 1)
    feature = opened.GetLayer().GetFeature(1)
    feature.SetGeometry(ogr.CreateGeometryFromWkt("LINESTRING (198000 451000,198010 451000,198020 451020)"))
    opened.GetLayer().SetFeature(feature)
    opened.GetLayer().SyncToDisk()
    command("convert", source, "-o", tmp_path / "b.shp")
    assert_only_moved(read_layer(source), read_layer(tmp_path / "b.shp"))


@pytest.mark.slow
def test_many_blocks_give_the_same_bits_as_one(command, tmp_path):
    features = [[np.add(SQUARE, index)] for index in range(12_000)]
    command("convert", write_shapefile(tmp_path / "all.shp", features), "-o", tmp_path / "a.shp")
    command("convert", write_shapefile(tmp_path / "one.shp", features[-1:]), "-o", tmp_path / "b.shp")
    assert np.array_equal(shapefile_points(tmp_path / "a.shp")[-5:], shapefile_points(tmp_path / "b.shp"))


@pytest.mark.parametrize(
    ("old", "new", "distance"),
    [
        ("299.1528128]", "299.1528128],TOWGS84[-145.907,505.034,685.756,-1.162,2.347,1.592,6.342]", "16.7"),
        ("Korean_Datum_1985", "Tokyo", "2.3"),
    ],
)
def test_a_declared_shift_is_set_aside_and_by_how_much_is_said(command, tmp_path, old, new, distance):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=PRJ_5174.replace(old, new))
    assert f"set aside. It lies {distance}" in command("convert", source, "-o", tmp_path / "b.shp").stderr
    assert gap(shapefile_points(tmp_path / "b.shp"), by_proj(SQUARE)) < 1e-6


@pytest.mark.parametrize("features", [[], [None, None]])
@pytest.mark.parametrize(
    "suffix", [".shp", pytest.param(".gpkg", marks=pytest.mark.gdal), pytest.param(".geojson", marks=pytest.mark.gdal)]
)
def test_a_layer_without_any_vertex_converts(command, tmp_path, features, suffix):
    command("convert", write_shapefile(tmp_path / "a.shp", features), "-o", tmp_path / f"b{suffix}", "--to", 5186)
    assert command("convert", tmp_path / f"b{suffix}", "-o", tmp_path / f"c{suffix}", "--to", 5179).features == len(
        features
    )


def test_overwriting_leaves_no_stale_companion(command, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]], language=0x79)
    for name in ("a.qix", "b.shp", "b.qix", "b.sbn", "b.CPG"):
        (tmp_path / name).write_text("stale")
    assert "--overwrite" in command("convert", source, "-o", tmp_path / "b.shp", status=1).error
    command("convert", source, "-o", tmp_path / "b.shp", "--overwrite")
    assert sorted(path.suffix for path in tmp_path.glob("b.*")) == [".dbf", ".prj", ".shp", ".shx"]


def test_a_missing_index_is_rebuilt(command, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE], None])
    index = source.with_suffix(".shx").read_bytes()
    source.with_suffix(".shx").unlink()
    assert "rebuilt" in command("convert", source, "-o", tmp_path / "b.shp").stderr
    assert (tmp_path / "b.shx").read_bytes()[100:] == index[100:]


def test_the_source_is_read_named_or_asked_for(command, tmp_path):
    odd = (
        PRJ_5174.replace("Korean_1985_Modified", "중부").replace("D_Korean_Datum_1985", "D_Bessel_1841").encode("cp949")
    )
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]], prj=odd)
    assert "D_Bessel_1841" in command("convert", source, "-o", tmp_path / "b.shp").stderr
    overruled = command("convert", source, "-o", tmp_path / "c.shp", "--from", 2097)
    assert overruled.source == "EPSG:2097"
    assert "EPSG:5174" in overruled.stderr
    source.with_suffix(".prj").unlink()
    assert "--from" in command("convert", source, "-o", tmp_path / "d.shp", status=1).error


@pytest.mark.parametrize(
    ("source", "place", "zone"),
    [
        (5174, (385_000, 185_000), 5187),
        (5174, (632_000, 427_000), 5188),
        (5175, (156_000, 50_000), 5186),
        (5173, (172_000, 495_000), 5185),
    ],
)
def test_auto_picks_the_zone_from_where_the_data_lies(command, tmp_path, source, place, zone):
    layer = write_shapefile(tmp_path / "a.shp", [[np.subtract(SQUARE, SQUARE[0]) + place]])
    assert (
        command("convert", layer, "-o", tmp_path / "b.shp", "--from", source, "--to", "auto").target == f"EPSG:{zone}"
    )


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([[SQUARE], [[*SQUARE[:2], (np.nan, 1), *SQUARE[3:]]]], "Feature 2: A coordinate is not a finite"),
        ([[SQUARE], [SQUARE], [[*SQUARE[:2], (1e30, 1), *SQUARE[3:]]]], "Feature 3"),
        ([[np.divide(SQUARE, (1560, 12_000))]], "degrees"),
        ([[np.add(SQUARE, (7.5e5, 1.5e6))]], "far outside Korea"),
    ],
)
def test_bad_coordinates_are_refused_and_nothing_is_left(command, tmp_path, features, cause):
    error = command(
        "convert", write_shapefile(tmp_path / "a.shp", features), "-o", tmp_path / "out" / "b.shp", status=1
    ).error
    assert cause in error
    assert "a.shp" in error
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
def test_a_truncated_part_is_refused(command, tmp_path, suffix):
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE]] * 3)
    source.with_suffix(suffix).write_bytes(source.with_suffix(suffix).read_bytes()[:-8])
    assert "truncated" in command("convert", source, "-o", tmp_path / "b.shp", status=1).error


def test_a_zip_with_cp949_names_keeps_its_tree(command, tmp_path):
    write_shapefile(tmp_path / "a.shp", [[SQUARE]])
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for path in tmp_path.glob("a.*"):
            archive.write(path, f"QQQQ/ZZZZ{path.suffix}")
        archive.writestr("readme.txt", "kept")
    (tmp_path / "in.zip").write_bytes(
        (tmp_path / "in.zip").read_bytes().replace(b"QQQQ/ZZZZ", "서울/지적".encode("cp949"))
    )
    command("convert", tmp_path / "in.zip", "-o", tmp_path / "out.zip")
    shutil.unpack_archive(tmp_path / "out.zip", tmp_path / "out")
    assert gap(shapefile_points(tmp_path / "out" / "서울" / "지적.shp"), by_proj(SQUARE)) < 1e-6
    assert (tmp_path / "out" / "readme.txt").read_text() == "kept"
    command("convert", tmp_path / "in.zip", "-o", tmp_path / "loose.shp")
    assert (tmp_path / "loose.dbf").read_bytes() == (tmp_path / "a.dbf").read_bytes()


@pytest.mark.parametrize("name", ["../a.shp", "/a.shp", "b\\..\\..\\a.shp", "C:/a.shp"])
def test_archive_members_never_leave_their_folder(command, tmp_path, name):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "x")
    assert "would leave" in command("convert", tmp_path / "in.zip", "-o", tmp_path / "out.zip", status=1).error


def test_an_archive_that_claims_to_expand_hugely_is_refused_unread(command, tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("a.shp", "x")
        archive.getinfo("a.shp").file_size = 2**31 - 1
    assert "over the limit" in command("convert", tmp_path / "in.zip", "-o", tmp_path / "out.zip", status=1).error


@pytest.mark.gdal
@pytest.mark.parametrize("name", ["kostat_seoul_bessel", "subway_5174"])
def test_real_old_layers_match_proj_with_their_hangul_intact(command, samples, tmp_path, name):
    source = next((samples / "layers" / name).glob("*.shp"))
    for output in (tmp_path / "a.shp", tmp_path / "a.gpkg"):
        command("convert", source, "-o", output, "--to", 5186)
        before, after = read_layer(source, ENCODING="CP949"), read_layer(output)
        assert_only_moved(before, after)
