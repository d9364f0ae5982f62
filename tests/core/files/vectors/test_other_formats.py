import json
import sqlite3

import numpy as np
import pytest

from support import (
    EVERY_GEOMETRY,
    SQUARE,
    assert_only_moved,
    by_proj,
    gap,
    read_layer,
    scattered,
    vertices,
    write_layer,
    write_shapefile,
)

pytestmark = pytest.mark.gdal
TEXT, DATE_TIME = 4, 11


def test_a_geopackage_keeps_every_geometry_layer_and_table(command, tmp_path):
    from osgeo import ogr

    source = write_layer(tmp_path / "a.gpkg", EVERY_GEOMETRY, name='지적 "1"; DROP')
    write_layer(source, ["POINT (198000 551000)"], name="new", epsg=5186, kind=1)
    write_layer(source, [None], name="codes", kind=100)
    command("convert", source, "-o", tmp_path / "b.gpkg")
    assert_only_moved(read_layer(source), read_layer(tmp_path / "b.gpkg"))
    assert vertices(read_layer(tmp_path / "b.gpkg", "new")[0][0])[0, :2].tolist() == [198000, 551000]
    assert len(read_layer(tmp_path / "b.gpkg", "codes")) == 1
    opened = ogr.Open(str(tmp_path / "b.gpkg"))
    layer = opened.GetLayer(0)
    assert layer.GetSpatialRef().GetAuthorityCode(None) == "5186"
    envelopes = np.array(
        [
            feature.geometry().GetEnvelope()
            for feature in layer
            if feature.geometry() and not feature.geometry().IsEmpty()
        ]
    )
    assert (
        gap(
            layer.GetExtent(),
            [envelopes[:, 0].min(), envelopes[:, 1].max(), envelopes[:, 2].min(), envelopes[:, 3].max()],
        )
        < 1e-6
    )
    triggers = [
        sorted(sqlite3.connect(path).execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'"))
        for path in (source, tmp_path / "b.gpkg")
    ]
    assert triggers[0] == triggers[1]


@pytest.mark.parametrize("index", ["sound", "stale", "absent"])
def test_the_spatial_index_is_sound_and_finds_the_moved_features(command, tmp_path, index):
    points = scattered(9000)
    source = tmp_path / ("layer.shp" if index == "absent" else "a.gpkg")
    write_layer(source, [f"POINT ({east} {north})" for east, north in points], kind=1)
    if index == "stale":
        with sqlite3.connect(source) as database:
            database.execute("DELETE FROM rtree_layer_geom WHERE id < 50")
    command("convert", source, "-o", tmp_path / "b.gpkg")
    database = sqlite3.connect(tmp_path / "b.gpkg")
    assert database.execute("SELECT rtreecheck('rtree_layer_geom')").fetchone() == ("ok",)
    assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert database.execute("SELECT count(*) FROM rtree_layer_geom").fetchone() == (len(points),)
    for number, (east, north) in list(enumerate(by_proj(points).tolist(), 1))[::45]:
        assert (number,) in database.execute(
            "SELECT id FROM rtree_layer_geom WHERE minx <= ?1 AND maxx >= ?1 AND miny <= ?2 AND maxy >= ?2",
            (east, north),
        )


@pytest.mark.parametrize(
    ("encoding", "cpg", "language"),
    [
        ("cp949", None, 0),
        ("cp949", None, 0x57),
        ("cp949", "UTF-8", 0),
        ("cp949", "1252", 0),
        ("utf-8", None, 0x79),
        ("utf-8", "EUC-KR", 0),
    ],
)
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_hangul_arrives_whole_whatever_the_file_claims(command, tmp_path, encoding, cpg, language, suffix):
    source = write_shapefile(
        tmp_path / "a.shp",
        [[SQUARE]] * 2,
        names=["종로구 청운동", "똠방각하"],
        encoding=encoding,
        cpg=cpg,
        language=language,
    )
    command("convert", source, "-o", tmp_path / f"b{suffix}")
    field = "행정구역명" if encoding == "cp949" else "행정구"
    assert [attributes for _, attributes in read_layer(tmp_path / f"b{suffix}")] == [
        {field: "종로구 청운동"},
        {field: "똠방각하"},
    ]


def test_long_hangul_names_fit_a_shapefile_as_cp949(command, tmp_path):
    source = write_layer(
        tmp_path / "a.gpkg",
        ["POINT (198000 451000)"],
        fields={"행정구역명": (TEXT, ["가" * 120]), "at": (DATE_TIME, ["2020/01/02 03:04:05"])},
    )
    command("convert", source, "-o", tmp_path / "b.shp")
    assert read_layer(tmp_path / "b.shp")[0][1] == {"행정구역명": "가" * 120, "at": "2020/01/02 03:04:05"}


@pytest.mark.parametrize(
    ("wkt", "fields", "suffix", "loss"),
    [
        ("POINT (198000 451000)", {"a_very_long_name": (TEXT, ["x"])}, ".shp", "a_very_long_name"),
        ("POINT (198000 451000)", {"memo": (TEXT, ["x" * 300])}, ".shp", "cut or altered"),
        (EVERY_GEOMETRY[10], None, ".shp", "curves"),
        (EVERY_GEOMETRY[4], None, ".geojson", "Z or M"),
    ],
)
def test_a_loss_is_refused_unless_allowed(command, tmp_path, wkt, fields, suffix, loss):
    source, output = write_layer(tmp_path / "a.gpkg", [wkt], fields=fields), tmp_path / f"b{suffix}"
    assert loss in command("convert", source, "-o", output, status=1).error
    assert [path.name for path in tmp_path.iterdir()] == ["a.gpkg"]
    assert loss in command("convert", source, "-o", output, "--allow-loss").stderr


def test_mixed_geometry_and_several_layers_become_several_shapefiles(command, tmp_path):
    source = write_layer(tmp_path / "a.gpkg", [EVERY_GEOMETRY[0], EVERY_GEOMETRY[6]], name="mixed")
    write_layer(source, [EVERY_GEOMETRY[0]], name="marks")
    outputs = command("convert", source, "-o", tmp_path / "b.shp").outputs
    assert sorted(path.rpartition("/")[2] for path in outputs) == [
        "b_marks.shp",
        "b_mixed_points.shp",
        "b_mixed_polygons.shp",
    ]
    assert command("convert", source, "-o", tmp_path / "one.gpkg", "--layer", "marks").features == 1


def test_a_format_that_only_gdal_reads_is_converted(command, tmp_path):
    source = write_layer(tmp_path / "a.fgb", [EVERY_GEOMETRY[6], EVERY_GEOMETRY[7]], kind=3)
    command("convert", source, "-o", tmp_path / "b.fgb")
    assert_only_moved(read_layer(source), read_layer(tmp_path / "b.fgb"))


def test_geojson_keeps_every_member_as_written(command, tmp_path):
    properties = '{"code": 12345678901234567890, "price": 1.50, "day": "2020-01-02", "more": {"이름": [null, true]}}'
    crs = '"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::5174"}}'
    geometry = '"geometry": {"type": "Point", "coordinates": [198000, 451000, 35.10]}'
    feature = f'{{"type": "Feature", "id": "a", "bbox": [0, 0, 0, 0], "properties": {properties}, {geometry}}}'
    (tmp_path / "a.geojson").write_text(
        f'{{"type": "FeatureCollection", "own": 1, {crs}, "features": [{feature}]}}', encoding="utf-8"
    )
    command("convert", tmp_path / "a.geojson", "-o", tmp_path / "b.geojson")
    text = (tmp_path / "b.geojson").read_text(encoding="utf-8")
    assert all(kept in text for kept in (properties, "35.10]", '"own": 1', "EPSG::5186"))
    assert gap(json.loads(text)["features"][0]["bbox"], by_proj([SQUARE[0]] * 2).ravel()) < 1e-6
    assert_only_moved(read_layer(tmp_path / "a.geojson"), read_layer(tmp_path / "b.geojson"))


def test_geojson_in_metres_without_a_system_is_not_taken_for_wgs_84(command, tmp_path):
    (tmp_path / "a.geojson").write_text('{"type": "Point", "coordinates": [198000, 451000]}')
    assert "--from" in command("convert", tmp_path / "a.geojson", "-o", tmp_path / "b.geojson", status=1).error
