import math

import numpy as np
import pytest
from ezdxf.math import Vec2, Vec3
from ezdxf.render.hatching import hatch_entity

from drawing_support import (
    SITE,
    at,
    convert,
    converted,
    flat,
    groups_of,
    moved,
    new_drawing,
    old_northings,
    point_of,
    typed,
)
from support import gap

LINE = "0 LINE 10 198000 20 451000 11 198100 21 451100"
EASTWARD = np.diff(moved([at(0, 0), at(1, 0)]), axis=0)[0]  # what one metre becomes
SCALE = math.hypot(*EASTWARD)


def test_mirrored_mtext_keeps_its_direction(command, tmp_path):
    drawing = new_drawing()
    drawing.modelspace().add_mtext("A", {"insert": SITE, "extrusion": (0, 0, -1)})
    direction = converted(command, tmp_path, drawing, 5186)[1].modelspace()[1].get_text_direction()
    assert abs(direction.angle_deg) * 3600 < 4


def test_embedded_mtext_moves_with_its_attribute_and_its_columns(command, tmp_path):
    drawing = new_drawing()
    space = drawing.modelspace()
    drawing.blocks.new("B").add_circle((0, 0), 1)
    text = space.add_mtext("a\nb", {"insert": at(2, 2)})
    space.add_blockref("B", SITE).add_attrib("T", "a", at(2, 2)).embed_mtext(text)
    space.add_mtext_static_columns(["a", "b"], 10, 1, 20, {"insert": SITE})
    space.purge()
    embedded = converted(command, tmp_path, drawing)[1].modelspace()[1].attribs[0].virtual_mtext_entity()
    assert gap(flat([embedded.dxf.insert]), moved([at(2, 2)])) < 1e-4
    assert gap(flat([embedded.get_text_direction()])[0], EASTWARD / SCALE) < 1e-6
    columns = groups_of(tmp_path / "after.dxf", "MTEXT")
    assert gap([point_of(columns, 11, -1)], moved([SITE])) < 1e-4
    assert gap(point_of(columns, 10, -1), EASTWARD / SCALE) < 1e-6
    assert not old_northings(tmp_path / "after.dxf")


def test_a_dimension_without_an_angle_measures_the_same_ground(command, tmp_path):
    drawing = new_drawing()
    drawing.modelspace().add_linear_dim(at(0, 60), at(0, 0), at(100, 50)).render().dimension.dxf.discard("angle")
    assert converted(command, tmp_path, drawing)[1].modelspace()[1].get_measurement() == pytest.approx(
        100 * SCALE, abs=0.001
    )


@pytest.mark.parametrize(("drawn_at", "first", "second"), [(SITE, (0, 0), (0, 30)), ((0, 0), SITE, at(0, 30))])
def test_copies_of_a_dimension_share_a_block(command, tmp_path, drawn_at, first, second):
    block = "0 BLOCK 2 *D1 0 POINT 10 {} 20 {} 0 ENDBLK".format(*drawn_at)
    copies = " ".join(f"0 DIMENSION 2 *D1 10 198000 20 451000 12 {east} 22 {north}" for east, north in (first, second))
    output = convert(command, typed(tmp_path / "a.dxf", copies.replace("DIMENSION", "ARC_DIMENSION", 1), block))[0]
    point = np.array(point_of(groups_of(output, "POINT"), 10))
    shown = [point + point_of(groups_of(output, kind), 12) for kind in ("ARC_DIMENSION", "DIMENSION")]
    assert gap(shown, moved([SITE, at(0, 30)])) < 1e-4


@pytest.mark.parametrize("east", [198_000, -198_000])
def test_a_mirrored_dimension_with_its_block_in_either_plane(command, tmp_path, east):
    dimension = "0 DIMENSION 2 *D1 10 198000 20 451000 11 -198000 21 451000 70 1 230 -1"
    source = typed(tmp_path / "a.dxf", dimension, f"0 BLOCK 2 *D1 0 POINT 10 {east} 20 451000 0 ENDBLK")
    output, place = convert(command, source)[0], moved([SITE])[0]
    assert gap(point_of(groups_of(output, "DIMENSION"), 11), place * (-1, 1)) < 1e-4
    assert gap(point_of(groups_of(output, "POINT"), 10), place * (np.sign(east), 1)) < 1e-4


def test_an_array_of_blocks_is_spaced_at_the_new_scale(command, tmp_path):
    drawing = new_drawing()
    drawing.blocks.new("B").add_circle((0, 0), 1)
    drawing.modelspace().add_blockref("B", SITE).grid((1, 21), (0, 100))
    _, after, warnings = converted(command, tmp_path, drawing)
    last = list(after.modelspace()[1].multi_insert())[-1].dxf.insert
    error = math.dist(flat([last])[0], moved([at(2000, 0)])[0])
    assert error < 0.01
    assert f"up to {error:.3f} m off" in warnings


def test_a_pattern_crosses_its_hatch_where_it_did(command, tmp_path):
    drawing = new_drawing()
    hatch = drawing.modelspace().add_hatch()
    hatch.paths.add_polyline_path([at(0, 0), at(30, 2), at(28, 25)])
    hatch.set_pattern_fill("ANSI33", scale=0.5, angle=10)
    hatch.set_seed_points([tuple(at(20, 10)), (0, 0)])
    before, after, _ = converted(command, tmp_path, drawing)
    old, new = (
        [end for line in hatch_entity(each.modelspace()[1], jiggle_origin=False) for end in line]
        for each in (before, after)
    )
    assert len(old) > 20
    assert gap(flat(new), moved(old)) < 1e-4
    assert gap(after.modelspace()[1].seeds, [moved([at(20, 10)])[0], (0, 0)]) < 1e-4
    corners = moved([at(-100, -100), at(200, 200)])
    assert gap(flat([after.header["$EXTMIN"], after.header["$EXTMAX"]]), corners) < 1e-4


def test_a_multi_polygon_counts_from_its_offset(command, tmp_path):
    polygon = "0 MPOLYGON 10 0 20 0 91 1 92 2 73 1 72 0 93 2 10 0 20 0 10 900 20 40 76 1 11 198000 21 451000 99 0"
    groups = groups_of(convert(command, typed(tmp_path / "a.dxf", polygon))[0], "MPOLYGON")
    assert gap([point_of(groups, 11)], moved([SITE])) < 1e-4
    assert gap([np.add(point_of(groups, 11), point_of(groups, 10, 2))], moved([at(900, 40)])) < 1e-4


def test_a_table_moves_and_turns_and_loses_its_picture_of_the_old_place(command, tmp_path):
    table = """0 ACAD_TABLE 100 AcDbEntity 8 0 160 2 310 AB 310 CD 100 AcDbBlockReference 2 *T1 10 198000 20 451000 30 0
    100 AcDbTable 11 1 21 0 31 0 92 3 310 EF 11 5 21 6"""
    cells = "0 BLOCK 2 *T1 0 LINE 10 0 20 0 11 30 21 0 0 ENDBLK"
    output, warnings = convert(command, typed(tmp_path / "a.dxf", table, cells))
    groups = groups_of(output, "ACAD_TABLE")
    assert gap([point_of(groups, 10)], moved([SITE])) < 1e-4
    assert gap(point_of(groups, 11), EASTWARD / SCALE) < 1e-6
    assert (groups[310], 160 in groups, groups_of(output, "LINE")[11]) == (["EF"], False, ["30"])
    assert point_of(groups, 11, 1) == (5, 6)  # a cell's value
    assert "removed: ACAD_TABLE (1)" in warnings


def test_extended_data(command, tmp_path):
    drawing = new_drawing()
    drawing.appids.add("SURVEY")
    tags = [(1011, Vec3(at(9, 9))), (1012, (10, 0, 0)), (1041, 10.0), (1040, 10.0), (1010, (1, 2, 3))]
    drawing.modelspace().add_point(SITE).set_xdata("SURVEY", tags)
    _, after, warnings = converted(command, tmp_path, drawing)
    point, step, distance, *others = (tag.value for tag in after.modelspace()[1].get_xdata("SURVEY"))
    assert gap(flat([point, step]), [moved([at(9, 9)])[0], 10 * EASTWARD]) < 1e-4
    assert (distance, others, "Warning" in warnings) == (pytest.approx(10 * SCALE), [10.0, (1, 2, 3)], False)


def test_extended_data_among_a_polylines_vertices(command, tmp_path):
    drawing = new_drawing()
    line = drawing.modelspace().add_polyline3d([at(0, 0), at(9, 0), at(9, 9)])
    for each in (line, line.vertices[1]):
        each.set_xdata("ACAD", [(1011, Vec3(at(5, 5)))])
    line = converted(command, tmp_path, drawing)[1].modelspace()[1]
    points = [*line.points(), *(each.get_xdata("ACAD")[0].value for each in (line, line.vertices[1]))]
    assert gap(flat(points), moved([at(0, 0), at(9, 0), at(9, 9), at(5, 5), at(5, 5)])) < 1e-4


def test_an_external_reference_at_the_origin_lines_up_on_the_site_and_is_named(command, tmp_path):
    drawing = new_drawing()
    drawing.add_xref_def("base.dxf", "base")
    drawing.modelspace().add_blockref("base", (0, 0))
    _, after, warnings = converted(command, tmp_path, drawing)
    assert gap(flat([after.modelspace()[1].matrix44().transform(Vec3(SITE))]), moved([SITE])) < 0.001
    assert "XREF) are not converted, only shifted and turned to fit: base.dxf" in warnings


def test_a_symbol_is_rounded_at_its_insertion_point(command, tmp_path):
    source = typed(tmp_path / "a.dxf", "0 INSERT 2 B 10 198000 20 451000", "0 BLOCK 2 B 0 POINT 10 3.333 20 1 0 ENDBLK")
    command("convert", source, "-o", tmp_path / "b.dxf", "--from", 5174, "--to", 5187, "--round", 0.01)
    assert gap([point_of(groups_of(tmp_path / "b.dxf", "INSERT"), 10)], moved([SITE]).round(2)) < 1e-9


@pytest.mark.parametrize(
    ("entity", "named"),
    [
        ("0 AECC_COGO_POINT 8 0", "stay at their old coordinates: AECC_COGO_POINT (1)."),
        ("0 ACAD_PROXY_ENTITY 8 0 0 OLE2FRAME 8 0", "coordinates: ACAD_PROXY_ENTITY (1), OLE2FRAME (1)."),
        ("0 CIRCLE 10 1 20 1 40 1 210 0 220 1 230 0", "coordinates: CIRCLE (1)."),
        ("0 POLYLINE 210 1 220 0 230 0 0 VERTEX 10 1 20 1 0 SEQEND", "coordinates: POLYLINE (1)."),
        ("0 MULTILEADER 10 1 20 1", "coordinates: MULTILEADER (1)."),
        ("0 POINT 10 198000 20 451000 13 198001 23 451001", "purpose is not known: POINT 13 (1)."),
        ("0 POINT 10 198000 20 451000 101 Embedded 10 198001 20 451001", "purpose is not known: POINT 10 (1)."),
        ("0 POINT 10 198000 20 451000 1001 측량 1010 198001 1020 451001", "purpose is not known: XDATA 측량 (1)."),
        ("0 DIMENSION 70 6 10 0 20 0 13 198000 23 451000", "1 ordinate dimensions still show the old values"),
        ("0 DWFUNDERLAY 10 0 20 0", "turned to fit: DWFUNDERLAY."),
    ],
)
def test_what_is_not_moved_is_named(command, tmp_path, entity, named):
    assert named in convert(command, typed(tmp_path / "a.dxf", f"{LINE} {entity}"))[1]


def test_the_ends_of_a_wide_arc_are_converted_like_the_lines_that_meet_them(command, tmp_path):
    drawing = new_drawing()
    drawing.modelspace().add_arc(at(-5000, 0), 5000, -1, 2)
    old, new = (each.modelspace()[1] for each in converted(command, tmp_path, drawing)[:2])
    assert gap(flat([new.start_point, new.end_point]), moved([old.start_point, old.end_point])) < 1e-5


def test_a_tilted_ellipse_turns_with_its_plane(command, tmp_path):
    drawing = new_drawing()
    drawing.modelspace().add_ellipse(SITE, Vec2(20, 0), 0.5, dxfattribs={"extrusion": (0, 0.6, 0.8)})
    old, new = (list(each.modelspace()[1].vertices([0, 1, 2])) for each in converted(command, tmp_path, drawing)[:2])
    assert gap(flat(new), moved(old)) < 1e-4
