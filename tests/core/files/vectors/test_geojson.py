import json

import pytest

from korean_datum.core.files.vectors.geojson import document
from korean_datum.core.files.vectors.geojson.plain import PlainBlock
from support import SQUARE, by_proj, gap
from vector_support import CRS_5174, POINTS, by_gdal, described, point, query, write_geojson


@pytest.fixture
def converted(command, tmp_path):
    def convert(source, *words, status=0):
        result = command("convert", source, "-o", tmp_path / "b.geojson", "--to", 5186, *words, status=status)
        return result.error if status else (json.loads((tmp_path / "b.geojson").read_text("utf-8")), result.warnings)

    return convert


def feature(index, **properties):
    return {"type": "Feature", "properties": properties, "geometry": point(index)}


def positions(root):
    return [each["geometry"]["coordinates"] for each in root["features"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp949", "utf-16"])
@pytest.mark.parametrize("chunk", [7, 64, 1 << 20])
def test_features_are_found_whatever_their_text_holds(converted, tmp_path, monkeypatch, encoding, chunk):
    monkeypatch.setattr(document, "_CHUNK", chunk)
    monkeypatch.setattr(document, "_BLOCK_BYTES", 4 * chunk)
    texts = ['}{"features": [', "\\", '\\\\"{ 100%r', '종로구 "coordinates": [1, 2]']
    features = [feature(index, name=text) for index, text in enumerate(texts)]
    source = write_geojson(
        tmp_path / "a.geojson", features, encoding, about={"features": [{"a": "features"}]}, note="features"
    )
    root, _ = converted(source)
    assert [each["properties"]["name"] for each in root["features"]] == texts
    assert root["about"] == {"features": [{"a": "features"}]}
    assert gap(positions(root), by_proj(POINTS)) < 1e-6


def test_members_after_the_features_count_too(converted, tmp_path):
    root = {
        "features": [feature(0), feature(3)],
        "bbox": [0, 0, 5, 0, 0, 9],
        "crs": CRS_5174,
        "type": "FeatureCollection",
    }
    (tmp_path / "a.geojson").write_text(json.dumps(root, indent=2))
    (west, south), (east, north) = by_proj([POINTS[0], POINTS[3]])
    assert gap(converted(tmp_path / "a.geojson")[0]["bbox"], [west, south, 5, east, north, 9]) < 1e-6


@pytest.mark.parametrize("root", [point(), feature(0)])
def test_a_lone_geometry_or_feature_stays_one(converted, tmp_path, root):
    (tmp_path / "a.geojson").write_text(json.dumps({**root, "crs": CRS_5174}))
    result, _ = converted(tmp_path / "a.geojson")
    assert result["crs"]["properties"]["name"].endswith("5186")
    assert gap(result.get("geometry", result)["coordinates"], by_proj(POINTS)[0]) < 1e-6


def test_a_system_on_each_geometry_is_the_layers(converted, tmp_path):
    short = {"type": "name", "properties": {"name": "EPSG:5174"}}
    source = write_geojson(tmp_path / "a.geojson", [point(0, crs=short), point(1, crs=CRS_5174)], crs=None)
    root, _ = converted(source)
    assert gap(positions(root), by_proj(POINTS[:2])) < 1e-6
    assert "5174" not in json.dumps(root["features"])


def test_one_feature_in_another_system_is_refused_even_outside_the_sample(converted, tmp_path):
    features = [point()] * 1000
    features[1] = point(crs={"type": "name", "properties": {"name": "EPSG:2097"}})
    assert "systems of their own" in converted(write_geojson(tmp_path / "a.geojson", features), status=1)


def test_coordinates_among_the_properties_stay_and_are_named(converted, tmp_path):
    root, warnings = converted(write_geojson(tmp_path / "a.geojson", [feature(0, centre=point(1))]))
    assert root["features"][0]["properties"] == {"centre": point(1)}
    assert gap(positions(root), by_proj(POINTS[:1])) < 1e-6
    assert "outside a geometry" in warnings[0]


def test_32_levels_of_nesting_pass_and_33_name_the_limit(converted, tmp_path):
    geometry = point()
    for _ in range(32):
        geometry = {"type": "GeometryCollection", "geometries": [geometry]}
    deeper = {"type": "GeometryCollection", "geometries": [geometry]}
    assert "more than 32 levels" in converted(write_geojson(tmp_path / "a.geojson", [deeper]), status=1)
    assert converted(write_geojson(tmp_path / "a.geojson", [geometry]))[0]["features"]


def test_the_largest_feature_is_exact(converted, tmp_path, monkeypatch):
    source = write_geojson(tmp_path / "a.geojson", [large := feature(0, text="x" * 500)])
    monkeypatch.setattr(document, "LARGEST_FEATURE", len(json.dumps(large)) - 1)
    assert "limited to" in converted(source, status=1)
    monkeypatch.setattr(document, "LARGEST_FEATURE", len(json.dumps(large)))
    assert converted(source)[0]["features"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-60], "truncated"),
        (lambda text: text.replace("}}, {", "}} {"), "something else"),
        (lambda text: text.replace("}}]", "}}, 5]"), "not valid JSON near"),
        (lambda text: text.replace("198100.0,", "198100.0"), "not valid JSON near"),
        (lambda text: text.replace("198100.0, ", ""), "feature 2 has no valid geometry"),
    ],
)
def test_a_fault_is_named(converted, tmp_path, change, cause):
    source = write_geojson(tmp_path / "a.geojson", [point(0), point(1)])
    source.write_text(change(source.read_text()))
    assert cause in converted(source, status=1)


@pytest.mark.gdal
def test_fields_and_geometries_are_typed_as_gdal_types_them(command, tmp_path):
    rows = [
        {"whole": 1, "long": 2**40, "real": 1, "flag": True, "text": "가", "none": None, "nested": {"a": [1]}},
        {"whole": None, "long": 1, "real": 2.5, "flag": False, "text": "", "none": None, "nested": None},
    ]
    shapes = [{"type": "Polygon", "coordinates": [[[*each, 5] for each in SQUARE]]}, None]
    features = [
        {"type": "Feature", "id": f"k{len(row['text'])}", "properties": row, "geometry": shape}
        for row, shape in zip(rows, shapes)
    ]
    source = write_geojson(tmp_path / "a.geojson", features)
    command("convert", source, "-o", tmp_path / "ours.gpkg", "--to", 5174)
    ours, theirs = described(tmp_path / "ours.gpkg"), described(by_gdal(source, tmp_path / "theirs.gpkg"))
    for _, values in (ours[2][0], theirs[2][0]):
        assert json.loads(values.pop("nested")) == {"a": [1]}
    assert ours == theirs
    command("convert", tmp_path / "ours.gpkg", "-o", tmp_path / "back.geojson", "--to", 5186)
    back = json.loads((tmp_path / "back.geojson").read_text("utf-8"))["features"]
    assert [each["properties"] for each in back] == [{"id": each["id"], **each["properties"]} for each in features]
    assert gap(back[0]["geometry"]["coordinates"][0], [[*each, 5] for each in by_proj(SQUARE)]) < 1e-6


def test_long_codes_and_ids_survive_a_change_of_format_and_other_members_are_named(command, tmp_path):
    features = [{**feature(0, code=10**22 + 1), "id": 700, "title": "x"}]
    result = command(
        "convert", write_geojson(tmp_path / "a.geojson", features, "cp949", 제목=1), "-o", tmp_path / "b.gpkg"
    )
    assert query(tmp_path / "b.gpkg", "SELECT id, code FROM a") == [(700, str(10**22 + 1))]
    assert "title, 제목" in result.stderr


@pytest.mark.gdal
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(
            {
                "features": [{"attributes": {"n": "가"}, "geometry": {"x": 198000, "y": 451000}}],
                "fields": [{"name": "n", "type": "esriFieldTypeString"}],
                "geometryType": "esriGeometryPoint",
            }
        ),
        json.dumps(
            {
                "arcs": [],
                "objects": {"a": {"type": "GeometryCollection", "geometries": [point(properties={"n": "가"})]}},
                "type": "Topology",
            }
        ),
    ],
    ids=["esri", "topo"],
)
def test_esri_json_and_topojson_open(converted, tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    root, _ = converted(tmp_path / "a.json", "--from", 5174)
    assert gap(positions(root), by_proj(POINTS[:1])) < 1e-6
    assert root["features"][0]["properties"]["n"] == "가"


@pytest.mark.gdal
def test_a_feature_on_each_line_opens(converted, tmp_path):
    (tmp_path / "a.json").write_text("".join(json.dumps(feature(index)) + "\n" for index in range(4)))
    assert gap(positions(converted(tmp_path / "a.json", "--from", 5174)[0]), by_proj(POINTS)) < 1e-6


def every_plain_type():
    ring = [list(corner) for corner in SQUARE]
    shapes = {
        "Point": ring[0],
        "MultiPoint": ring[:2],
        "LineString": ring,
        "MultiLineString": [ring[:2], ring[2:]],
        "Polygon": [ring, ring[::-1]],
        "MultiPolygon": [[ring], [ring, ring[::-1]]],
    }
    return [
        {"type": "Feature", "properties": {"kind": f"{kind} 5%r"}, "geometry": {"type": kind, "coordinates": values}}
        for kind, values in shapes.items()
    ]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_the_fast_path_gives_what_the_general_one_gives(command, tmp_path, monkeypatch, suffix):
    def written(name):
        command("convert", source, "-o", (path := tmp_path / f"{name}{suffix}"), "--to", 5186)
        return query(path, "SELECT * FROM a") if suffix == ".gpkg" else json.loads(path.read_text("utf-8"))

    features = every_plain_type()
    source = write_geojson(tmp_path / "a.geojson", features)
    assert PlainBlock.of(list(map(json.dumps, features))).counts == [1, 2, 5, 5, 10, 15]
    fast = written("fast")
    monkeypatch.setattr(PlainBlock, "of", lambda texts: None)
    assert fast == written("general")


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
@pytest.mark.parametrize(
    "broken", ["[[198000 451000, 1], [, 451000]]", "[[198000, 451000], [1-2, 3]]", "[198000, 451000]", "[[[1, 2]]]"]
)
def test_the_fast_path_does_not_let_broken_coordinates_through(command, tmp_path, suffix, broken):
    line = {"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": POINTS}}
    marked = {**line, "geometry": {"type": "LineString", "coordinates": "here"}}
    source = write_geojson(tmp_path / "a.geojson", [line, marked, *[line] * 3000])
    source.write_text(source.read_text("utf-8").replace('"here"', broken), "utf-8")
    error = command("convert", source, "-o", tmp_path / f"b{suffix}", "--to", 5186, status=1).error
    assert "not valid JSON" in error or "feature 2 has no valid geometry" in error
