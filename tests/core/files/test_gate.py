"""What a write may replace."""

import os
from pathlib import Path

import pytest

from gate_support import files_in, hidden_in
from korean_datum.core.errors import KoreanDatumError
from korean_datum.core.files.addresses import Address, read_address
from korean_datum.core.files.outputs import check_output, staged, write_all
from support import DATA, SQUARE, write_shapefile


def write(output, side_files, inputs=(), overwrite=True, text="new"):
    with staged(output, inputs, overwrite) as stage:
        for suffix in (output.suffix, *side_files):
            stage.path.with_suffix(suffix).write_text(text)


@pytest.mark.parametrize(
    ("text", "path", "layer"),
    [
        ("""ogr:dbname='/a b/c.gpkg' table="필지" (geom) sql=""", "/a b/c.gpkg", "필지"),
        (r"""ogr:dbname='C:\\it\'s.gpkg' table="a \"b\"" (geom)""", "C:\\it's.gpkg", 'a "b"'),
        ("ogr:dbname=c.gpkg table=t", "c.gpkg", "t"),
        ("""spatialite:dbname='c.sqlite' table="main"."t" (geom)""", "c.sqlite", "t"),
        ("ogr:/c.gpkg", "/c.gpkg", None),
        ("C:/c.gpkg|layername=t|subset=1", "C:/c.gpkg", "t"),
    ],
)
def test_a_uri_is_read_for_what_it_names(text, path, layer):
    assert read_address(text) == Address(Path(path), layer)


@pytest.mark.parametrize(("there", "written"), [("a.shp", "a.dxf"), ("a.DXF", "a.shp"), ("a.asc", "a.shp")])
@pytest.mark.parametrize("prj", [None, "another system"])
def test_a_neighbour_is_never_relabelled(tmp_path, there, written, prj):
    (tmp_path / there).write_text("theirs")
    if prj:
        (tmp_path / "a.prj").write_text(prj)
    before = files_in(tmp_path)
    with pytest.raises(KoreanDatumError, match=f"share a.prj with {there}"):
        write(tmp_path / written, [".prj"])
    assert files_in(tmp_path) == before


def test_a_drawing_and_a_shapefile_of_one_system_may_share_a_name(tmp_path):
    write(tmp_path / "a.shp", [".prj"])
    write(tmp_path / "a.dxf", [".prj"], overwrite=False)
    assert set(files_in(tmp_path)) == {"a.shp", "a.dxf", "a.prj"}


def test_stale_side_files_go_and_other_files_stay(tmp_path):
    stale = ["a.shp", "a.ind", "a.IDM", "a.shp.xml", "a.qix", "a.PNU.atx", "a.cpg", "a.CPG"]
    kept = ["a.qml", "a.xml", "a.b.PNU.atx", "a.csv"]
    for name in stale + kept:
        (tmp_path / name).write_text("old")
    assert set(check_output(tmp_path / "a.shp", [], True)) == set(stale)
    write(tmp_path / "a.shp", [".dbf"])
    assert set(files_in(tmp_path)) == {"a.shp", "a.dbf", *kept}


def test_a_side_file_in_the_way_needs_leave_to_overwrite(tmp_path):
    (tmp_path / "a.qml").write_text("a style")
    with pytest.raises(KoreanDatumError, match=r"a\.qml: It exists"):
        write(tmp_path / "a.shp", [".qml"], overwrite=False)


def test_what_a_virtual_file_points_to_is_an_input(tmp_path):
    write_shapefile(tmp_path / "a.shp", [[SQUARE]])
    (tmp_path / "v.vrt").write_text('<SrcDataSource relativeToVRT="1">a.shp</SrcDataSource>')
    with pytest.raises(KoreanDatumError, match="replace an input"):
        check_output(tmp_path / "a.shp", [tmp_path / "v.vrt"], True)


def test_the_model_is_an_input(command, tmp_path):
    source, model = write_shapefile(tmp_path / "a.shp", [[SQUARE]]), tmp_path / "m.json"
    model.write_bytes((DATA / "model-v1-kriging.json").read_bytes())
    refusal = command("convert", source, "-o", model, "--model", model, "--overwrite", status=1)
    assert "replace an input" in refusal.error


def test_a_second_run_leaves_the_first_its_folder(tmp_path):
    with staged(tmp_path / "a.shp", overwrite=True) as first:
        assert len(str(first.path)) - len(str(tmp_path / "a.shp")) <= 15
        first.path.write_text("first")
        write(tmp_path / "a.shp", [".cpg"], text="second")
    assert files_in(tmp_path) == {"a.shp": b"first"}
    assert not hidden_in(tmp_path)


def test_the_later_of_two_runs_is_refused_without_leave_to_overwrite(tmp_path):
    def both():
        with staged(tmp_path / "a.csv") as first:
            first.path.write_text("first")
            write(tmp_path / "a.csv", [], text="second")

    with pytest.raises(KoreanDatumError, match="exists already"):
        both()
    assert files_in(tmp_path) == {"a.csv": b"second"}


@pytest.mark.parametrize(("name", "side_files"), [("a.csv", []), ("a.shp", [".dbf"])])
def test_new_files_reach_the_disk_before_old_ones_move(tmp_path, monkeypatch, name, side_files):
    write(tmp_path / name, side_files, text="old")
    events, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda handle: events.append(Path(os.readlink(f"/proc/self/fd/{handle}")).name))
    monkeypatch.setattr(os, "replace", lambda *paths: (events.append("rename"), replace(*paths)))
    write(tmp_path / name, side_files)
    assert set(files_in(tmp_path)) <= set(events[: events.index("rename")])


def test_several_outputs_are_taken_back_together(tmp_path, monkeypatch):
    outputs, replace = [tmp_path / "m.json", tmp_path / "m.html"], os.replace
    for output in outputs:
        output.write_text("old")

    def failing(origin, place):
        if origin.parent.name == "n" and place == outputs[1]:
            raise PermissionError
        replace(origin, place)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(KoreanDatumError):
        write_all(dict.fromkeys(outputs, lambda path: path.write_text("new")), [], True)
    assert set(files_in(tmp_path).values()) == {b"old"}


def test_the_old_files_that_the_first_release_left_aside_are_put_back(tmp_path):
    import zlib

    left = tmp_path / f".korean-datum-partial-{zlib.crc32(b'a.shp'):08x}-00000000"
    (left / "new").mkdir(parents=True)
    (left / "a.shp").write_text("old")
    assert check_output(tmp_path / "a.shp", [], True) == ["a.shp"]
    assert not hidden_in(tmp_path)


@pytest.mark.parametrize("names", [["a.shp"], ["a_lines.shp", "a_points.shp"]])
def test_an_old_output_that_parts_leave_standing_is_named(tmp_path, names):
    write(tmp_path / "a.shp", (), text="old")
    with staged(tmp_path / "a.shp", overwrite=True) as stage:
        for name in names:
            (stage.folder / name).write_text("new")
    assert any("a.shp is from before" in each for each in stage.warnings) == ((tmp_path / "a.shp").read_text() == "old")
