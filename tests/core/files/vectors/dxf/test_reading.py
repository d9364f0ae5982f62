import io
import random
import tracemalloc
from itertools import chain

import ezdxf
import numpy as np
import pytest
from hypothesis import settings

from drawing_entities_support import everything
from drawing_support import SITE, at, convert, flat, groups_of, moved, new_drawing, point_of, typed
from korean_datum.core import conversion
from korean_datum.core.errors import CancelledError, KoreanDatumError
from korean_datum.core.files.vectors.dxf import reading
from korean_datum.core.files.vectors.dxf.dataset import Dxf
from korean_datum.core.files.vectors.layer import Rewrite
from korean_datum.core.geodesy.catalogue import find
from korean_datum.core.progress import SILENT, Progress
from support import gap

POINT = "0 POINT 8 0 10 198000 20 451000 "
POLYLINE = "0 POLYLINE 66 1 " + "0 VERTEX 10 198000 20 451000 " * 3 + "0 SEQEND "  # 12 groups
TO_NEW_BELT = conversion(5174, 5187)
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


@pytest.mark.parametrize("vertices", [3, 4001])
def test_sampled_features_are_whole(tmp_path, vertices):
    drawing = Dxf(typed(tmp_path / "a.dxf", f"{POINT} 0 LWPOLYLINE " + "10 198000 20 451000 " * vertices))
    assert drawing.sample_features().shapes.bounds.tolist() == [0, 1, 1 + vertices]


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


def records_of_everything():
    """One record of each kind, as its groups."""
    drawing, stream = everything("R2018"), io.StringIO()
    drawing.layout().add_viewport((100, 100), (150, 150), SITE, 150)
    drawing.views.new("oblique", {"center": SITE})
    drawing.ucs.new("road", {"origin": SITE})
    drawing.write(stream)
    lines, records = stream.getvalue().splitlines(), []
    for group in zip(lines[::2], lines[1::2]):
        records += [[]] * (int(group[0]) == 0)
        records[-1].append(group)
    return list({record[0][1]: record for record in records}.values())


@pytest.mark.slow
def test_any_damaged_record_converts_or_is_refused(tmp_path):
    records, choice, outcomes = records_of_everything(), random.Random(1), set()
    rewrite = Rewrite(TO_NEW_BELT.move, TO_NEW_BELT.target, TO_NEW_BELT.move)
    for _ in range(settings().max_examples * 4):
        groups = list(choice.choice(records))
        for _ in range(choice.randint(1, 3)):
            place, value = choice.randrange(len(groups)), choice.choice(["nan", "inf", "1.7e308", "-1", "", "x", "0"])
            groups[place + 1 : choice.choice([place + 2, place + 2, None])] = choice.choice(
                [[], [(code, value) for code, _ in groups[place + 1 : place + 2]]]
            )
        section = "TABLES" if groups[0][1] in ("VIEW", "VPORT", "UCS", "LAYOUT") else "ENTITIES"
        lines = f"0 SECTION 2 ENTITIES {POINT} 0 ENDSEC 0 SECTION 2 {section}".split()
        (tmp_path / "a.dxf").write_text("\n".join([*lines, *chain(*groups), "0", "ENDSEC", "0", "EOF"]), "utf-8")
        try:
            with np.errstate(all="ignore"):
                Dxf(tmp_path / "a.dxf").rewrite(tmp_path / "b.dxf", {"a": rewrite}, SILENT)
            outcomes.add("converted")
        except KoreanDatumError:
            outcomes.add("refused")
    assert outcomes == {"converted", "refused"}
