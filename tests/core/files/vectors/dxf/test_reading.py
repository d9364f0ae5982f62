import tracemalloc

import ezdxf
import numpy as np
import pytest

from drawing_support import SITE, at, convert, flat, groups_of, moved, new_drawing, point_of, typed
from korean_datum.core.errors import CancelledError
from korean_datum.core.files.vectors.dxf import Dxf, reading
from korean_datum.core.files.vectors.layer import Rewrite
from korean_datum.core.geodesy.catalogue import find
from korean_datum.core.progress import SILENT, Progress
from support import gap

POINT = "0 POINT 8 0 10 198000 20 451000 "
POLYLINE = "0 POLYLINE 66 1 " + "0 VERTEX 10 198000 20 451000 " * 3 + "0 SEQEND "  # 12 groups
UNCHANGED = Rewrite.unchanged(find("EPSG:5174"))


def refusal(command, source):
    error = command("convert", source, "-o", source.with_name("b.dxf"), "--from", 5174, status=1).error
    assert [path.name for path in source.parent.iterdir()] == [source.name]
    return error


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_result_does_not_depend_on_where_the_stream_is_cut(tmp_path, monkeypatch, newline):
    source = typed(tmp_path / "a.dxf", f"{POINT} {POLYLINE} 0 TEXT 10 198000 20 451000 1 산12", newline=newline)
    results = set()
    for size in (1, 2, 7, 50, 10_000):
        monkeypatch.setattr(reading, "BYTES_AT_ONCE", size)
        Dxf(source).rewrite(tmp_path / "b.dxf", {"a": UNCHANGED}, SILENT)
        results.add((tmp_path / "b.dxf").read_bytes())
    assert len(results) == 1
    assert groups_of(tmp_path / "b.dxf", "TEXT")[1] == ["산12"]


def test_an_entity_reaches_the_conversion_whole_and_numbered(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BYTES_AT_ONCE", 20)
    calls = []

    def move_features(vertices):
        calls.append(vertices.owners.tolist())
        return vertices.east, vertices.north

    drawing = Dxf(typed(tmp_path / "a.dxf", f"{POINT} 0 POINT 67 1 10 1 20 1 0 REGION {POLYLINE}"))
    rewrite = Rewrite(UNCHANGED.move, UNCHANGED.target, UNCHANGED.move, move_features)
    drawing.rewrite(tmp_path / "b.dxf", {"a": rewrite}, SILENT)
    shapes = drawing.shapes()
    assert calls == [[0], [2, 2, 2]]
    assert (drawing.count, shapes.owners.tolist(), shapes.bounds.tolist()) == (3, [0, 2], [0, 1, 4])


def test_what_other_programs_write(command, tmp_path):
    source = typed(tmp_path / "a.dxf", "0 line 999 note 10 198000 11 198100 20 451000 21 451100")
    source.write_bytes(b"\xef\xbb\xbf999\r\nmade by\r\n" + source.read_bytes() + b"\r\n\r\n\x1a")
    line = groups_of(convert(command, source)[0], "line")
    assert gap([point_of(line, 10), point_of(line, 11)], moved([SITE, at(100, 100)])) < 1e-4


def test_paper_space_is_known_by_its_owner_too(command, tmp_path):
    drawing = new_drawing()
    drawing.layout().add_point((5, 5)).dxf.discard("paperspace")
    drawing.saveas(tmp_path / "a.dxf")
    assert ezdxf.readfile(convert(command, tmp_path / "a.dxf")[0]).layout()[0].dxf.location == (5, 5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"0\r\nEOF\r\n", b"", "ends before its EOF mark"),
        (b"8\r\n0", b"eight\r\n0", "line 27 is not a DXF group"),
        (b"198000", b"198,000", "line 30 is not a DXF group"),
        (b"20\r\n451000\r\n", b"", "the point at line 29 has one coordinate"),
        (b"198001", b"nan", "at line 34: A coordinate is not a finite number"),
        (b"0\r\nSECTION", b"AutoCAD Binary DXF\r\n", "binary drawing"),
    ],
)
def test_damage_is_refused_with_its_place(command, tmp_path, old, new, cause):
    source = typed(tmp_path / "a.dxf", POINT + "0 POINT 10 198001 20 451001")
    source.write_bytes(source.read_bytes().replace(old, new, 1))
    assert cause in refusal(command, source)


@pytest.mark.parametrize("entity", [POLYLINE, "0 LWPOLYLINE 8 0 " + "10 198000 20 451000 " * 5])
def test_the_limit_of_an_entity_is_exact(command, tmp_path, monkeypatch, entity):
    source = typed(tmp_path / "a.dxf", entity)
    monkeypatch.setattr(reading, "MOST_GROUPS", 11)
    assert "line 25 has more than 11 groups" in refusal(command, source)
    monkeypatch.setattr(reading, "MOST_GROUPS", 12)
    assert convert(command, source)[0].exists()


def test_the_sample_comes_from_all_over(tmp_path):
    points = " ".join(f"0 POINT 10 {198_000 + step} 20 451000" for step in range(5000))
    sample = Dxf(typed(tmp_path / "a.dxf", points)).sample
    assert 400 <= len(sample) <= 1000
    assert np.diff([198_000, *flat(sample)[:, 0], 203_000]).max() <= 8


@pytest.mark.slow
def test_memory_does_not_grow_with_the_drawing(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BYTES_AT_ONCE", 4000)
    peaks = []
    for count in (1600, 5000):
        source = typed(tmp_path / "a.dxf", POINT * count)
        tracemalloc.start()
        Dxf(source).rewrite(tmp_path / "b.dxf", {"a": UNCHANGED}, SILENT)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_cancel_is_heard_in_both_passes(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BYTES_AT_ONCE", 1000)
    source, reached = typed(tmp_path / "a.dxf", POINT * 500), []
    with pytest.raises(CancelledError):
        Dxf(source, Progress(cancelled=lambda: True))
    with pytest.raises(CancelledError):
        Dxf(source).rewrite(tmp_path / "b.dxf", {"a": UNCHANGED}, Progress(reached.append, lambda: len(reached) > 3))
    assert 0 < reached[-1] < 0.3
