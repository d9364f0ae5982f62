import math

import pytest
from ezdxf.math import UCS, Vec2, Vec3

from drawing_support import SITE, at, convert, converted, flat, groups_of, moved, new_drawing, old_northings, typed
from support import gap

LINE = "0 LINE 10 198000 20 451000 11 198100 21 451100"


def looks_at(centre, target, twist):
    return Vec2(target) + Vec2(centre).rotate_deg(-twist)


@pytest.mark.parametrize("version", ["R2000", "R2018"])
def test_viewports_show_the_same_features_and_paper_stays(command, tmp_path, version):
    drawing = new_drawing(version)
    for sheet in (drawing.layout(), drawing.layouts.new("Second")):
        sheet.add_viewport((200, 150), (400, 300), (200, 150), 300).dxf.id = 1
        sheet.add_viewport((100, 100), (150, 150), at(50, 50), 150)
        sheet.add_line((0, 0), (420, 297))
    before, after, warnings = converted(command, tmp_path, drawing)
    for name in before.layout_names_in_taborder()[1:]:
        old, new = (list(each.layout(name)) for each in (before, after))
        assert gap(flat([new[1].dxf.view_center_point]), moved([at(50, 50)])) < 1e-4
        new[1].dxf.view_center_point = old[1].dxf.view_center_point
        assert [each.dxfattribs() for each in new] == [each.dxfattribs() for each in old]
    assert (old_northings(tmp_path / "after.dxf"), "Warning" in warnings) == (set(), False)


def test_release_12_keeps_a_viewport_in_extended_data(command, tmp_path):
    drawing = new_drawing("R12")
    drawing.layout().add_viewport((100, 100), (150, 150), at(50, 50), 150)
    converted(command, tmp_path, drawing)
    twist, height, *centre = map(float, groups_of(tmp_path / "after.dxf", "VIEWPORT")[1040][:4])
    assert gap([twist, height, *centre], [0, 150, *moved([at(50, 50)])[0]]) < 1e-4


def test_a_twisted_viewport_puts_each_feature_on_the_same_spot_of_the_sheet(command, tmp_path):
    drawing = new_drawing()
    drawing.layout().add_viewport((100, 100), (150, 150), SITE.rotate_deg(30), 150).dxf.view_twist_angle = 30
    old, new = (each.layout()[0].get_transformation_matrix() for each in converted(command, tmp_path, drawing)[:2])
    feature = at(40, 30)
    assert gap(new.transform(Vec3(*moved([feature])[0])).xyz, old.transform(Vec3(feature)).xyz) < 0.02  # its scale


@pytest.mark.parametrize(("centre", "target", "twist"), [(SITE, (0, 0), 0), ((0, 0), SITE, 30), ((9, 5), SITE, 0)])
def test_named_views_and_the_open_view_follow(command, tmp_path, centre, target, twist):
    drawing, aim = new_drawing(), {"center": centre, "target": target, "view_twist": twist, "direction": (0, 0, 1)}
    drawing.views.new("sheet", dict(aim))
    drawing.viewports.get("*Active")[0].dxf.update(aim)
    after = converted(command, tmp_path, drawing)[1]
    for view in (after.views.get("sheet").dxf, after.viewports.get("*Active")[0].dxf):
        shown = looks_at(view.center, view.target, view.view_twist)
        assert gap(flat([shown]), moved([looks_at(centre, target, twist)])) < 1e-4


def test_oblique_views(command, tmp_path):
    drawing, sight = new_drawing(), Vec3(1, -1, 1)
    screen = UCS(ux=Vec3(0, 0, 1).cross(sight), uz=sight)
    drawing.views.new("isometric", {"center": screen.from_wcs(Vec3(SITE)).vec2, "direction": sight})
    drawing.views.new("meant as a plan", {"center": SITE, "direction": (1, 1, 1)})
    drawing.views.new("of the paper", {"center": (200, 150), "direction": (0, 0, 1), "flags": 1})
    isometric, plan, paper = (view.dxf for view in converted(command, tmp_path, drawing)[1].views)
    on_screen = screen.from_wcs(Vec3(*moved([SITE])[0]) - isometric.target).vec2
    assert on_screen.distance(isometric.center.vec2) < 2  # shifted only, and the grid turns
    assert gap(flat([plan.center, paper.center]), [moved([SITE])[0], (200, 150)]) < 1e-4


def test_a_drawing_that_looked_at_nothing_opens_on_its_content(command, tmp_path):
    view = converted(command, tmp_path, new_drawing())[1].viewports.get("*Active")[0]
    assert gap(flat([view.dxf.center]), moved([at(50, 50)])) < 1e-4


def test_axes_limits_and_the_plot_window_go_with_the_ground(command, tmp_path):
    drawing = new_drawing()
    drawing.ucs.new("road", {"origin": SITE, "xaxis": (0.6, 0.8, 0), "yaxis": (-0.8, 0.6, 0)})
    drawing.header["$UCSORG"] = drawing.header["$INSBASE"] = Vec3(SITE).xyz
    drawing.modelspace().reset_limits(at(0, 0), at(90, 90))
    drawing.modelspace().reset_extents(Vec3(at(0, 0)), Vec3(at(90, 90)))
    drawing.modelspace().set_plot_window(at(0, 0), at(90, 90))
    before, after, warnings = converted(command, tmp_path, drawing)
    old, new = (each.ucs.get("road").ucs().to_wcs(Vec3(2, 1)) for each in (before, after))
    assert math.dist(flat([new])[0], moved([old])[0]) < 0.001
    assert gap(flat([after.header["$LIMMAX"], after.header["$UCSORG"]]), moved([at(90, 90), SITE])) < 1e-4
    assert (old_northings(tmp_path / "after.dxf"), "Warning" in warnings) == (set(), False)


def test_geodata_is_removed_with_a_warning(command, tmp_path):
    drawing = new_drawing()
    drawing.modelspace().new_geodata().dxf.update({"design_point": SITE, "reference_point": SITE})
    _, after, warnings = converted(command, tmp_path, drawing)
    assert after.modelspace().get_geodata() is None
    assert b"ACAD_GEOGRAPHICDATA" not in (tmp_path / "after.dxf").read_bytes()
    assert (old_northings(tmp_path / "after.dxf"), after.audit().has_issues) == (set(), False)
    assert "(GEODATA) named the old coordinate system and is removed" in warnings


@pytest.mark.parametrize(
    ("objects", "named"),
    [
        ("0 XRECORD 10 198000 20 451000", "purpose is not known: XRECORD (1)."),
        ("0 ACDB_MTEXTOBJECTCONTEXTDATA_CLASS 11 198000 21 451000", "known: ACDB_MTEXTOBJECTCONTEXTDATA_CLASS (1)."),
        ("0 ACAD_PROXY_OBJECT 310 AB", "with any position in them: ACAD_PROXY_OBJECT (1)."),
        ("0 ENDSEC 0 SECTION 2 NEWER 0 THING", "with any position in them: SECTION NEWER (1)."),
        ("0 DICTIONARY 3 ADE_PROJECTION 350 A", "old coordinate system: ADE_PROJECTION (1)."),
    ],
)
def test_objects_that_may_hold_the_old_place_are_named(command, tmp_path, objects, named):
    assert named in convert(command, typed(tmp_path / "a.dxf", LINE, objects=objects))[1]


def test_objects_without_a_position_are_carried_in_silence(command, tmp_path):
    objects = (
        "0 XRECORD 10 1 20 0 0 IMAGEDEF 10 640 20 480 0 BLOCKLINEARGRIP 1010 1 1020 1 0 DIMASSOC 10 198000 20 451000"
    )
    output, warnings = convert(command, typed(tmp_path / "a.dxf", LINE, objects=objects))
    assert (groups_of(output, "XRECORD"), old_northings(output)) == ({10: ["1"], 20: ["0"]}, set())
    assert "Warning" not in warnings
