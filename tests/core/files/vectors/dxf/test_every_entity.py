"""Every entity that ezdxf can make is converted, and ezdxf then says where it is drawn."""

import ezdxf
import pytest
from ezdxf import path as paths
from ezdxf.entities import DXFGraphic, factory
from ezdxf.math import Vec3

from drawing_entities_support import everything
from drawing_support import SITE, converted, flat, moved, new_drawing, old_northings
from support import gap

SOLIDS = ["3DSOLID", "BODY", "REGION", "SURFACE", "EXTRUDEDSURFACE", "LOFTEDSURFACE", "REVOLVEDSURFACE", "SWEPTSURFACE"]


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


@pytest.mark.slow
def test_a_real_map(command, samples, tmp_path):
    source = samples / "layers" / "topo_dxf" / "7111_7114.dxf"
    warnings = command("convert", source, "-o", tmp_path / "b.dxf", "--from", 5174, "--to", 5187).stderr
    before, after = ezdxf.readfile(source), ezdxf.readfile(tmp_path / "b.dxf")
    assert_drawn_where_proj_says(before, after)
    old, new = (each.viewports.get("*Active")[0].dxf.center for each in (before, after))
    assert gap(flat([new]), moved([old])) < 1e-4
    assert "Warning" not in warnings
