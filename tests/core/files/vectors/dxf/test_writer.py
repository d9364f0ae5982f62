import errno
import math
import struct
from pathlib import Path

import ezdxf
import pytest
from ezdxf import path as paths
from ezdxf.lldxf.encoding import decode_dxf_unicode

from korean_datum.core.files.vectors.dxf.writer import write_drawing
from korean_datum.core.files.vectors.layer import Rewrite
from korean_datum.core.geodesy.catalogue import find
from korean_datum.core.progress import SILENT
from support import EVERY_GEOMETRY

POINT = struct.pack("<BI2d", 1, 1, 198_000, 451_000)


def write(folder, features, fields=()):
    """The drawing, which must pass ezdxf's audit, and the warnings."""
    rewrite = Rewrite.unchanged(find("EPSG:5186"))
    warnings = write_drawing(folder / "a.dxf", "필지", fields, features, len(features), rewrite, SILENT)
    drawing = ezdxf.readfile(folder / "a.dxf")
    auditor = drawing.audit()
    assert [each.message for each in auditor.errors + auditor.fixes] == []
    assert sorted(path.name for path in folder.iterdir()) == ["a.dxf", "a.prj"]
    return drawing, " ".join(warnings)


def blob(wkt):
    from osgeo import ogr

    return bytes(ogr.CreateGeometryFromWkt(wkt).ExportToIsoWkb()) if wkt else b""


def test_hangul_is_text_in_the_code_page_of_korean_cad(tmp_path):
    drawing, warnings = write(tmp_path, [(POINT, ["지번", "산12-3임", 7])], ["Layer", "TEXT", "면적"])
    (text,) = drawing.modelspace()
    assert (text.dxftype(), text.dxf.text, text.dxf.layer) == ("TEXT", "산12-3임", "지번")
    assert (drawing.header["$DWGCODEPAGE"], drawing.dxfversion, "지번" in drawing.layers) == (
        "ANSI_949",
        "AC1015",
        True,
    )
    assert "\r\n산12-3임\r\n".encode("cp949") in (tmp_path / "a.dxf").read_bytes()
    assert drawing.viewports.get("*Active")[0].dxf.center == text.dxf.insert == (198_000, 451_000)
    assert warnings == "These fields are renamed or dropped: 면적."


def test_handles_are_unique_and_below_the_seed(tmp_path):
    write(tmp_path, [(POINT, [f"layer {number}"]) for number in range(30)], ["Layer"])
    lines = (tmp_path / "a.dxf").read_text("cp949").splitlines()
    seed, *handles = (int(value, 16) for code, value in zip(lines[::2], lines[1::2]) if int(code) in (5, 105))
    assert len(set(handles)) == len(handles) > 60
    assert max(handles) < seed


def test_any_text_stays_text(tmp_path):
    rows = [["a/b", "똠 é a^b\n0\nEOF"], ["A_B", "😀"], [None, 12], ["", None], ["c", "가" * 300]]
    drawing, warnings = write(tmp_path, [(POINT, row) for row in rows], ["Layer", "Text"])
    texts = [decode_dxf_unicode(each.plain_text()) for each in drawing.query("TEXT")]
    assert texts == ["똠 é a^b", "0", "EOF", "?", "12", "가" * 250, "가" * 50]
    assert [each.dxf.layer for each in drawing.modelspace()] == [*["a_b"] * 4, "필지", "필지", "c", "c"]
    assert "1 texts hold characters" in warnings
    assert "CAD allows: a/b, A_B." in warnings


def test_an_empty_layer_is_an_empty_drawing(tmp_path):
    assert len(write(tmp_path, [])[0].modelspace()) == 0


@pytest.mark.gdal
def test_every_geometry_is_written_or_named(tmp_path):
    drawing, warnings = write(tmp_path, [(blob(wkt), []) for wkt in EVERY_GEOMETRY])
    kinds = [each.dxftype() if each.dxftype() == "POINT" else (len(each), each.closed) for each in drawing.modelspace()]
    point, square = "POINT", (4, True)
    expected = [point, point, (2, False), square, (3, True), square, square, point, point, (2, False), (2, True)]
    assert kinds == [*expected, point, square]
    assert drawing.modelspace()[1].dxf.location.z == 35.5
    for loss in ("3 features without geometry", "3 features with holes or several parts", "2 geometries lose their M"):
        assert loss in warnings


@pytest.mark.gdal
@pytest.mark.parametrize("points", ["0 0,10 30,100 0", "0 0,10 -30,-20 0,-30 5,-40 0", "0 0,50 0,0 0"])
def test_an_arc_stays_an_arc(tmp_path, points):
    line = write(tmp_path, [(blob(f"CIRCULARSTRING ({points})"), [])])[0].modelspace()[0]
    drawn = list(paths.make_path(line).flattening(0.001, 500))
    for point in points.split(","):
        assert min(math.dist(each.vec2, map(float, point.split())) for each in drawn) < 0.1


@pytest.mark.gdal
def test_heights(tmp_path):
    wkts = [
        "LINESTRING Z (0 0 5,1 1 5)",
        "POLYGON Z ((0 0 1,9 0 2,9 9 3,0 0 1))",
        "CIRCULARSTRING Z (0 0 1,1 1 2,2 0 3)",
    ]
    drawing, warnings = write(tmp_path, [(blob(wkt), []) for wkt in wkts])
    contour, ring, arc = drawing.modelspace()
    assert (contour.dxf.elevation, ring.is_closed, len(arc)) == (5, True, 3)
    assert list(ring.points()) == [(0, 0, 1), (9, 0, 2), (9, 9, 3)]
    assert "1 curves of varying height" in warnings


@pytest.mark.gdal
def test_the_label_of_a_polygon_is_inside_it_and_not_in_its_hole(tmp_path):
    from osgeo import ogr

    wkt = "POLYGON ((0 0,90 0,90 90,0 90,0 0),(10 10,70 10,70 70,10 70,10 10))"
    label = write(tmp_path, [(blob(wkt), ["12대"])], ["Text"])[0].query("TEXT")[0].dxf.insert
    assert ogr.CreateGeometryFromWkt(wkt).Contains(ogr.CreateGeometryFromWkt(f"POINT ({label.x} {label.y})"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_ordinary_error(tmp_path):
    (tmp_path / "a.dxf").symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space") as raised:
        write(tmp_path, [(POINT, [])])
    assert raised.value.errno == errno.ENOSPC
