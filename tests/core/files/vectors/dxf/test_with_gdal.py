import json

import ezdxf
import numpy as np
import pytest
from pyproj import Transformer

from drawing_entities_support import everything
from drawing_support import at, moved, new_drawing
from support import SQUARE, assert_only_moved, by_proj, gap, read_layer, vertices, write_layer, write_shapefile

pytestmark = pytest.mark.gdal
BLOCKS = """0 BLOCK 2 MARK 10 0 20 0 0 LINE 8 0 10 -1 20 0 11 1 21 2 0 ENDBLK
0 BLOCK 2 PLACED 10 0 20 0 0 LINE 8 0 10 198000 20 451000 11 198010 21 451005 0 ENDBLK"""
ENTITIES = """0 TEXT 8 지번 10 198000 20 451000 30 12.5 40 2 1 산12-3
0 LINE 8 경계 10 198000 20 451000 30 5 11 198100 21 451050 31 6
0 LWPOLYLINE 8 등고선 90 2 38 45 10 198000 20 451000 10 198020 20 451030
0 LWPOLYLINE 8 mirrored 90 2 10 -198000 20 451000 10 -198020 20 451030 210 0 220 0 230 -1
0 POLYLINE 8 a 66 1 10 0 20 0 70 8
0 VERTEX 10 198000 20 451000 30 1 70 32 0 VERTEX 10 198050 20 451000 30 2 70 32 0 SEQEND
0 ARC 8 a 10 198000 20 451000 40 30 50 10 51 80
0 ELLIPSE 8 a 10 198000 20 451000 30 0 11 20 21 5 31 0 40 0.5 41 0 42 3
0 INSERT 8 a 2 MARK 10 198040 20 451040
0 INSERT 8 a 2 PLACED 10 0 20 0
0 HATCH 8 a 10 0 20 0 2 SOLID 70 1 71 0 91 1 92 2 72 0 73 1 93 3
10 198000 20 451000 10 198010 20 451000 10 198000 20 451010 97 0 75 0"""


def drawing(path, entities=ENTITIES):
    header = "0 SECTION 2 HEADER 9 $ACADVER 1 AC1015 9 $DWGCODEPAGE 3 ANSI_949 0 ENDSEC"
    text = f"{header} 0 SECTION 2 BLOCKS {BLOCKS} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    path.write_bytes("\r\n".join([*text.split(), ""]).encode("cp949"))
    return path


def test_what_gdal_draws_moves_with_the_conversion_even_where_the_grid_turns(command, tmp_path):
    source = drawing(tmp_path / "a.dxf")
    command("convert", source, "-o", tmp_path / "b.dxf", "--from", 5174, "--to", 5187)
    before, after = read_layer(source), read_layer(tmp_path / "b.dxf")
    assert [attributes for _, attributes in after] == [attributes for _, attributes in before]
    assert (after[0][1]["Layer"], after[0][1]["Text"], len(after)) == ("지번", "산12-3", 10)
    for (old, _), (new, _) in zip(before, after):
        old, new = vertices(old), vertices(new)
        assert (
            gap(
                new[:, :2].T,
                Transformer.from_crs(5174, 5187, always_xy=True).transform(old[:, 0].tolist(), old[:, 1].tolist()),
            )
            < 0.001
        )
        assert np.array_equal(new[:, 2], old[:, 2])
    assert command("identify", tmp_path / "b.dxf").system == "EPSG:5187"


def test_what_cannot_be_moved_is_named(command, tmp_path):
    source = drawing(tmp_path / "a.dxf", ENTITIES + " 0 3DSOLID 8 a")
    assert "3DSOLID (1)" in command("convert", source, "-o", tmp_path / "b.dxf", "--from", 5174).stderr


def test_into_a_geopackage_layers_text_and_heights_survive(command, tmp_path):
    result = command("convert", drawing(tmp_path / "a.dxf"), "-o", tmp_path / "b.gpkg", "--from", 5174)
    geometry, attributes = read_layer(tmp_path / "b.gpkg")[0]
    assert (attributes["Layer"], attributes["Text"], geometry.GetZ()) == ("지번", "산12-3", 12.5)
    assert "Blocks are exploded" in result.stderr
    assert len(command("convert", tmp_path / "a.dxf", "-o", tmp_path / "c.shp", "--from", 5174).outputs) == 3
    assert (
        "renamed or dropped"
        in command(
            "convert", write_layer(tmp_path / "l.gpkg", ["POINT (198000 451000)"]), "-o", tmp_path / "l.dxf"
        ).stderr
    )


def test_a_real_drawing(command, samples, tmp_path):
    source = samples / "layers" / "topo_dxf" / "7111_7114.dxf"
    command("convert", source, "-o", tmp_path / "b.dxf", "--from", 5174, "--to", 5186)
    assert_only_moved(read_layer(source), read_layer(tmp_path / "b.dxf"))


def test_paper_space_is_not_ground_in_another_format(command, tmp_path):
    drawing = new_drawing()
    drawing.blocks.new("FRAME").add_line((0, 0), (840, 594))
    for sheet in (drawing.layout(), drawing.layouts.new("Second")):
        sheet.add_blockref("FRAME", (0, 0)).add_attrib("TITLE", "sheet", (5, 5))
        sheet.add_polyline2d([(400, 400), (840, 400)])
    drawing.saveas(tmp_path / "a.dxf")
    result = command("convert", tmp_path / "a.dxf", "-o", tmp_path / "b.gpkg", "--from", 5174, "--to", 5187)
    ((line, _),) = read_layer(tmp_path / "b.gpkg")
    assert gap(vertices(line)[:, :2], moved([at(-100, -100), at(200, 200)])) < 1e-4
    assert "4 entities in paper space" in result.stderr


def test_another_format_gets_each_entity_at_its_place_or_its_name_in_a_warning(command, tmp_path):
    drawing = everything("R2018")
    space = drawing.modelspace()
    space.add_mtext_static_columns(["a", "b"], 10, 1, 20, {"insert": at(0, 0)})
    drawing.blocks.get("MARK").add_ray((0, 0), (1, 0))
    drawing.add_xref_def("base.dxf", "base")
    space.add_blockref("base", (0, 0))
    for entity in space:
        entity.dxf.layer = entity.dxftype()
    drawing.saveas(tmp_path / "a.dxf")
    warnings = command("convert", tmp_path / "a.dxf", "-o", tmp_path / "b.gpkg", "--from", 5174, "--to", 5187).stderr
    features = read_layer(tmp_path / "b.gpkg")
    layers = {attributes["Layer"] for _, attributes in features}
    kinds = {entity.dxftype() for entity in space}
    named = {kind for kind in kinds if f" {kind} (" in warnings}
    assert (kinds - layers - named, layers & named) == (set(), {"SPLINE"})  # one of the two has only fit points
    assert np.abs(np.vstack([vertices(each)[:, :2] for each, _ in features]) - moved([at(0, 0)])).max() < 250
    assert "RAY (2)" in warnings
    assert "(XREF) are left out: base.dxf" in warnings


def test_hangul_and_parcels_from_other_formats(command, tmp_path):
    label = {"type": "Point", "coordinates": [198000, 551000]}
    feature = {"type": "Feature", "properties": {"Layer": "지번", "Text": "산12-3임"}, "geometry": label}
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    command("convert", tmp_path / "a.geojson", "-o", tmp_path / "label.dxf", "--from", 5186, "--to", 5174)
    ((point, attributes),) = read_layer(tmp_path / "label.dxf")
    assert (attributes["Layer"], attributes["Text"], attributes["SubClasses"].count("AcDbText")) == (
        "지번",
        "산12-3임",
        2,
    )
    assert gap(by_proj(point.GetPoint_2D()), [(198000, 551000)]) < 1e-4  # forward, since PROJ's way back is 5 mm off
    command("convert", write_shapefile(tmp_path / "b.shp", [[SQUARE]]), "-o", tmp_path / "parcel.dxf", "--to", 5187)
    (ring,) = ezdxf.readfile(tmp_path / "parcel.dxf").modelspace()
    assert (ring.dxftype(), ring.closed) == ("LWPOLYLINE", True)
    assert gap(ring.get_points("xy"), moved(SQUARE[:4])) < 1e-4


def test_extended_data_and_attribute_tags_that_another_format_lacks_are_named(command, tmp_path):
    entities = """0 POINT 8 a 10 198000 20 451000 1001 지적 1000 1111010100 1001 AcCmTransparency 1071 0
    0 INSERT 8 a 66 1 2 MARK 10 198040 20 451040 0 ATTRIB 8 a 10 198040 20 451040 40 2 1 12 2 점번호 0 SEQEND"""
    source = drawing(tmp_path / "a.dxf", entities)
    warnings = command("convert", source, "-o", tmp_path / "b.gpkg", "--from", 5174).stderr
    assert "(XDATA) is left out: 지적." in warnings
    assert "without their tags: 점번호." in warnings


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_the_angle_and_size_of_text_become_fields(command, tmp_path, suffix):
    document, place = ezdxf.new(), (198000, 451000)
    space = document.modelspace()
    space.add_text('a,a:3,s:9"', height=2.5, rotation=30.5).set_placement(place)
    space.add_text("b,a:3", height=0.75).set_placement(place)
    space.add_mtext("c", dxfattribs={"insert": place, "char_height": 3, "text_direction": (0, -1, 0)})
    document.blocks.new("MARK").add_text("d", height=1, rotation=10)
    space.add_blockref("MARK", place, {"rotation": 20, "xscale": 2, "yscale": 2})
    space.add_point(place)
    document.saveas(tmp_path / "a.dxf")
    said = command("convert", tmp_path / "a.dxf", "-o", tmp_path / f"b{suffix}", "--from", 5174).stderr
    found = [(row["TextAngle"], row["TextSize"]) for _, row in read_layer(tmp_path / f"b{suffix}")]
    assert found == [(30.5, 2.5), (0, 0.75), (270, 3), (30, 2), (None, None)]
    assert "TextAngle" in said


def test_a_flat_entity_is_at_height_zero_without_remark(command, tmp_path):
    flat = " 0 LWPOLYLINE 8 a 90 2 10 198000 20 451000 10 198020 20 451030"
    source = drawing(tmp_path / "a.dxf", ENTITIES + flat)
    assert "lack heights" not in command("convert", source, "-o", tmp_path / "b.shp", "--from", 5174).stderr
