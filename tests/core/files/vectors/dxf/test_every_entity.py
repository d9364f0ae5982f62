"""Every entity that ezdxf can make is converted, and ezdxf then says where it is drawn."""

import ezdxf
import pytest
from ezdxf import path as paths
from ezdxf.entities import DXFGraphic, factory
from ezdxf.enums import TextEntityAlignment
from ezdxf.math import Vec2, Vec3
from ezdxf.render import mleader

from drawing_support import SITE, at, converted, flat, moved, new_drawing, old_northings
from support import gap

CORNERS = [at(0, 0), at(30, 2), at(28, 25), at(-3, 20)]
SOLIDS = ["3DSOLID", "BODY", "REGION", "SURFACE", "EXTRUDEDSURFACE", "LOFTEDSURFACE", "REVOLVEDSURFACE", "SWEPTSURFACE"]


def add_release_12(space):
    block = space.doc.blocks.new("MARK", base_point=(1, 1))
    block.add_line((0, 0), (9, 4))
    space.doc.blocks.new("MAP").add_blockref("MARK", at(5, 5), {"rotation": 20})
    space.add_point(at(1, 2))
    space.add_circle(at(3, 4), 20)
    space.add_arc(at(3, 4), 20, 0, 100)
    space.add_text("plain").set_placement(at(5, 6))
    space.add_text("turned", rotation=30).set_placement(at(5, 6), align=TextEntityAlignment.MIDDLE_CENTER)
    space.add_attdef("TAG", at(7, 8))
    space.add_shape("S", at(7, 9))
    for add in (space.add_solid, space.add_trace, space.add_3dface, space.add_polyline3d):
        add(CORNERS)
    space.add_polyline2d([(*corner, 0.4) for corner in CORNERS], format="xyb")
    space.add_polyface().append_face(CORNERS)
    mesh = space.add_polymesh((2, 2))
    for place, corner in zip([(0, 0), (0, 1), (1, 0), (1, 1)], CORNERS):
        mesh.set_mesh_vertex(place, corner)
    space.add_blockref("MARK", at(9, 9)).add_attrib("TAG", "value", at(10, 10))
    space.add_blockref("MARK", at(9, 9), {"rotation": 40, "xscale": 2}).grid((2, 3), (10, 15))
    space.add_blockref("MAP", (0, 0))
    space.add_linear_dim(at(0, 30), at(0, 0), at(40, 20)).render()
    space.add_aligned_dim(at(0, 0), at(40, 20), 3).render()
    space.add_radius_dim(at(0, 0), radius=20, angle=30).render()
    space.add_diameter_dim(at(0, 0), radius=20, angle=30).render()
    space.add_angular_dim_3p(at(9, 9), at(0, 0), at(20, 0), at(0, 20)).render()
    space.add_angular_dim_2l(at(9, 9), (at(1, 0), at(20, 0)), (at(0, 1), at(0, 20))).render()
    space.add_ordinate_x_dim(at(5, 5), Vec2(2, 9), origin=SITE).render()


def add_release_2000(space):
    space.add_lwpolyline([(*corner, 0.4) for corner in CORNERS], format="xyb")
    space.add_ellipse(at(0, 0), (20, 5), 0.5, 0, 3)
    space.add_spline(CORNERS).dxf.update({"start_tangent": (1, 0), "end_tangent": (0, 1)})
    space.add_open_spline(CORNERS)
    space.add_helix(5, 2, 3).translate(*SITE, 0)
    space.add_ray(at(0, 0), (1, 0))
    space.add_xline(at(0, 0), (0.6, 0.8))
    for attributes in ({}, {"rotation": 25}, {"text_direction": (0, 1)}):
        space.add_mtext("text", {"insert": at(2, 2), **attributes})
    space.add_leader(CORNERS)
    space.new_entity("TOLERANCE", {"insert": at(1, 1), "content": "x"})
    space.add_mline(CORNERS)
    space.add_image(space.doc.add_image_def("a.png", (640, 480)), at(0, 0), (32, 24), 10)
    space.add_wipeout(CORNERS)
    for kind in ("pdf", "dwf", "dgn"):
        space.add_underlay(space.doc.add_underlay_def(f"a.{kind}", kind, "1"), at(0, 0))
    with space.add_mesh().edit_data() as data:
        data.add_face([Vec3(corner) for corner in CORNERS])
    for area in (space.add_hatch(), space.add_mpolygon()):
        area.paths.add_polyline_path([(*corner, 0.2) for corner in CORNERS])
        area.set_pattern_fill("ANSI33", scale=3)
    edges = space.add_hatch().paths
    edges.add_edge_path().add_line(at(0, 0), at(9, 9))
    edges.add_edge_path().add_arc(at(0, 0), 10, 20, 90)
    edges.add_edge_path().add_arc(at(0, 0), 10, 20, 90, ccw=False)
    edges.add_edge_path().add_ellipse(at(0, 0), (10, 3), 0.5, 20, 90)
    edges.add_edge_path().add_spline(control_points=CORNERS, knot_values=[0, 0, 0, 0, 1, 1, 1, 1])
    for area in (space.add_multileader_mtext(), space.add_multileader_block()):
        area.set_content("MARK")
        area.add_leader_line(mleader.ConnectionSide.left, [at(-20, -15), at(-10, -3)])
        area.build(at(5, 5), rotation=15)


def add_release_2007(space):
    space.add_arc_dim_3p(at(9, 9), at(0, 0), at(20, 0), at(0, 20)).render()
    points = dict(zip(("defpoint", "chord_point", "override_center", "jog_point"), CORNERS))
    space.new_entity("LARGE_RADIAL_DIMENSION", {**points, "text_midpoint": at(1, 1)})
    space.new_entity("LIGHT", {"location": at(0, 0), "target": at(5, 5)})


def everything(version):
    drawing = new_drawing(version)
    for first, add in (("AC1009", add_release_12), ("AC1015", add_release_2000), ("AC1021", add_release_2007)):
        if drawing.dxfversion >= first:
            add(drawing.modelspace())
    return drawing


def drawn(entity):
    """World points of what the entity shows. A direction is shown by a point 10 m along it."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "INSERT":
        copies = entity.multi_insert() if entity.mcount > 1 else [entity]
        parts = [*(part for copy in copies for part in copy.virtual_entities()), *entity.attribs]
        return [point for part in parts for point in drawn(part)]
    if kind.endswith("DIMENSION"):
        names = [name for name in dxf.all_existing_dxf_attribs() if "point" in name or "center" in name]
        own = [dxf.get(name) for name in sorted(names) if isinstance(dxf.get(name), Vec3) and dxf.get(name)]
        return own + [point for part in entity.get_geometry_block() or [] for point in drawn(part)]
    if kind in ("MULTILEADER", "MLINE"):
        return [point for part in entity.virtual_entities() for point in drawn(part)]
    if kind in ("TEXT", "ATTRIB", "ATTDEF", "SHAPE") or kind.endswith(("UNDERLAY", "REFERENCE")):
        start = entity.get_placement()[1] if hasattr(entity, "get_placement") else dxf.insert
        return list(entity.ocs().points_to_wcs([start, start + Vec3.from_deg_angle(dxf.rotation, 10)]))
    if kind in ("HATCH", "MPOLYGON"):
        return [point for each in paths.from_hatch(entity) for point in (each.start, each.end)]
    if kind in ("CIRCLE", "ARC"):
        return [entity.ocs().to_wcs(dxf.center), *([entity.start_point, entity.end_point] if kind == "ARC" else [])]
    simple = {
        "POINT": lambda: [dxf.location],
        "MTEXT": lambda: [dxf.insert, dxf.insert + entity.get_text_direction().normalize(10)],
        "TOLERANCE": lambda: [dxf.insert, dxf.insert + dxf.x_axis_vector * 10],
        "RAY": lambda: [dxf.start, dxf.start + dxf.unit_vector * 10],
        "XLINE": lambda: [dxf.start, dxf.start + dxf.unit_vector * 10],
        "LIGHT": lambda: [dxf.location, dxf.target],
        "LEADER": lambda: entity.vertices,
        "MESH": lambda: list(entity.vertices),
        "3DFACE": lambda: entity.wcs_vertices(),
        "HELIX": lambda: [*entity.control_points, dxf.axis_base_point, dxf.start_point],
    }
    if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        return [vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record]
    return simple[kind]() if kind in simple else paths.make_path(entity).control_vertices()


def assert_drawn_where_proj_says(before, after):
    assert [each.dxftype() for each in after.modelspace()] == [each.dxftype() for each in before.modelspace()]
    for old, new in zip(before.modelspace(), after.modelspace()):
        # Lettering and symbols keep their size, which over their 10 m is 4 mm from the ground's change of scale.
        keeps_size = old.dxftype() not in ("POINT", "LINE", "POLYLINE", "LWPOLYLINE", "ARC", "HATCH", "ELLIPSE")
        assert gap(flat(drawn(new)), moved(drawn(old))) < (0.005 if keeps_size else 0.0002), old


@pytest.mark.slow
@pytest.mark.parametrize("version", ["R12", "R2000", "R2004", "R2007", "R2010", "R2013", "R2018"])
def test_every_entity_is_drawn_at_its_new_place_and_nothing_stays_at_the_old(command, tmp_path, version):
    before, after, warnings = converted(command, tmp_path, everything(version))
    assert_drawn_where_proj_says(before, after)
    assert old_northings(tmp_path / "after.dxf") == {"INSERT"}  # the one inside MAP, in that block's coordinates
    assert [line for line in warnings.splitlines() if "Warning" in line and "ordinate dim" not in line] == []
    assert len(after.audit().fixes) == len(before.audit().fixes)


@pytest.mark.slow
def test_entities_seen_from_below(command, tmp_path):
    drawing = everything("R2018")
    space = drawing.modelspace()
    for entity in list(space):
        if entity.dxftype().endswith(("DIMENSION", "LEADER", "UNDERLAY", "REFERENCE", "SHAPE")):
            space.delete_entity(entity)
        else:
            entity.transform(ezdxf.math.Matrix44.scale(-1, 1, 1) @ ezdxf.math.Matrix44.translate(2 * SITE.x, 0, 0))
    assert len([each for each in space if each.ocs().transform]) > 10
    assert_drawn_where_proj_says(*converted(command, tmp_path, drawing)[:2])


def test_the_sweep_leaves_out_no_entity_that_ezdxf_knows():
    known = {kind for kind, made in factory.ENTITY_CLASSES.items() if issubclass(made, DXFGraphic)}
    swept = {entity.dxftype() for entity in everything("R2018").modelspace()}
    parts, other_names = {"ATTRIB", "SEQEND", "VERTEX"}, {"MLEADER", "PDFREFERENCE"}
    assert known - swept - parts - other_names == {*SOLIDS, "ACAD_PROXY_ENTITY", "OLE2FRAME", "VIEWPORT"}


def test_solids_are_named(command, tmp_path):
    drawing = new_drawing("R2010")
    for kind in SOLIDS:
        drawing.modelspace().new_entity(kind, {}).sat = ["400 0 1 0"]
    warnings = converted(command, tmp_path, drawing)[2]
    assert f"old coordinates: {', '.join(f'{kind} (1)' for kind in SOLIDS)}." in warnings
