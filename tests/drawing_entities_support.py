"""A drawing with every entity that ezdxf can make and that can be moved."""

from ezdxf.enums import TextEntityAlignment
from ezdxf.math import Vec2, Vec3
from ezdxf.render import mleader

from drawing_support import SITE, at, new_drawing

CORNERS = [at(0, 0), at(30, 2), at(28, 25), at(-3, 20)]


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
