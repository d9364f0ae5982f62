"""Whatever is done to a file, the result is a conversion or our own error."""

import shutil
import sqlite3
import struct
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from korean_datum.core import KoreanDatumError, convert_file, fit, load_model
from korean_datum.core.files.vectors.wkb import Geometries
from support import DATA, SAMPLES, SQUARE, write_layer, write_shapefile

pytestmark = pytest.mark.filterwarnings("ignore::korean_datum.core.KoreanDatumWarning", "error::RuntimeWarning")
PIECES = st.sampled_from(
    [b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\xff" * 8, bytes(4), b'"', b"\n", b",", b"9e999", b"-", b"[", b"null"]
)
DAMAGE = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.one_of(PIECES, st.binary(max_size=4)),
        st.sampled_from(["replace", "replace", "insert", "cut"]),
    ),
    min_size=1,
    max_size=3,
)
OUTPUTS = st.sampled_from([".shp", ".gpkg", ".geojson"])
GEOJSON = (
    b'{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:5174"}},"features":[{"type":"Feature",'
    b'"bbox":[1,2,3,4],"geometry":{"type":"Polygon","coordinates":[[[198000,451000],[198001,451000]]]}}]}'
)
DXF = (
    b"0 SECTION 2 BLOCKS 0 BLOCK 2 A 0 INSERT 2 A 10 1 20 1 0 ENDSEC 0 SECTION 2 ENTITIES 0 INSERT 2 A 10 198000 "
    b"20 451000 0 HATCH 91 1 92 0 72 2 10 198000 20 451000 40 1 50 0 51 9 73 1 0 ENDSEC 0 EOF"
).replace(b" ", b"\n")


def damaged(data, damage):
    for share, piece, how in damage:
        at = int(share * len(data))
        data = data[:at] if how == "cut" else data[:at] + piece + data[at + (len(piece) if how == "replace" else 0) :]
    return data


def converts_or_refuses(path, suffix=None, **options):
    output = path.parent / "out" / (path.stem + (suffix or path.suffix))
    try:
        outcome = convert_file(path, output, **options)
    except KoreanDatumError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert path.name in outcome
        assert not list(path.parent.glob("out/*"))
    else:
        assert output.exists()


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    source = write_shapefile(tmp_path_factory.mktemp("package") / "a.shp", [[SQUARE, SQUARE]])
    path = convert_file(source, source.with_suffix(".gpkg"), target=5174)[0]
    with closing(sqlite3.connect(path)) as database:
        database.executescript("".join(f"DROP TRIGGER rtree_a_geom_update{number};" for number in range(1, 5)))
    return path


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    return convert_file(SAMPLES / "points.csv", tmp_path_factory.mktemp("book") / "a.xlsx", source=5174)[0]


@given(st.sampled_from([".shp", ".shp", ".shx", ".dbf", ".prj", ".cpg"]), DAMAGE, OUTPUTS)
def test_shapefiles(suffix, damage, output):
    with tempfile.TemporaryDirectory() as folder:
        path = write_shapefile(Path(folder, "a.shp"), [[SQUARE, SQUARE], None, [SQUARE]], cpg="CP949")
        path.with_suffix(suffix).write_bytes(damaged(path.with_suffix(suffix).read_bytes(), damage))
        converts_or_refuses(path, output)


@given(DAMAGE, OUTPUTS)
def test_geojson_to_any_format(damage, output):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.geojson").write_bytes(damaged(GEOJSON, damage))
        converts_or_refuses(Path(folder, "a.geojson"), output, source=5174)


@given(DAMAGE, OUTPUTS)
def test_geopackage_geometries(package, damage, output):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(package, folder))
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            (blob,) = database.execute("SELECT geom FROM a").fetchone()
            database.execute("UPDATE a SET geom = ?", [damaged(blob, damage)])
        converts_or_refuses(path, output)


@given(
    st.sampled_from([("a.csv", (SAMPLES / "points.csv").read_bytes()), ("a.geojson", GEOJSON), ("a.dxf", DXF)]), DAMAGE
)
def test_text_formats(file, damage):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, file[0]).write_bytes(damaged(file[1], damage))
        converts_or_refuses(Path(folder, file[0]), source=5174)


@given(st.integers(0, 8), DAMAGE)
def test_workbooks(workbook, member, damage):
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(workbook) as original:
        path = Path(folder, "a.xlsx")
        with zipfile.ZipFile(path, "w") as book:
            for index, name in enumerate(original.namelist()):
                book.writestr(
                    name, damaged(original.read(name), damage) if index == min(member, 4) else original.read(name)
                )
        if member == 0:
            path.write_bytes(damaged(workbook.read_bytes(), damage))
        converts_or_refuses(path, source=5174, east_column="4", north_column="3")


@given(DAMAGE)
def test_zips(damage):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").mkdir()
        write_shapefile(Path(folder, "in", "a.shp"), [[SQUARE]])
        path = Path(shutil.make_archive(f"{folder}/a", "zip", f"{folder}/in"))
        path.write_bytes(damaged(path.read_bytes(), damage))
        converts_or_refuses(path)


@pytest.mark.gdal
def test_a_truncated_geopackage(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", ["POINT (198000 451000)"] * 500)
    path.write_bytes(path.read_bytes()[:-9000])
    with pytest.raises(KoreanDatumError, match="damaged"):
        convert_file(path, tmp_path / "b.gpkg")


@given(DAMAGE)
def test_control_tables(damage):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "p.csv").write_bytes(damaged((DATA / "incheon-gari.csv").read_bytes(), damage))
        try:
            outcome = fit(Path(folder, "p.csv"), "LOCAL", 5181, "helmert").method
        except KoreanDatumError as error:
            outcome = str(error)
        assert outcome == "helmert" or "p.csv" in outcome


@given(DAMAGE)
def test_models_are_refused_or_unharmed(damage):
    original = DATA / "model-v1-districts.json"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.json").write_bytes(damaged(original.read_bytes(), damage))
        try:
            outcome = load_model(Path(folder, "m.json")).forward(*SQUARE[0])
        except KoreanDatumError as error:
            outcome = str(error)
        assert outcome == load_model(original).forward(*SQUARE[0]) or "m.json" in outcome


def collection(order):
    line = struct.pack(f"{order}BII6d", order == "<", 1002, 2, 1, 2, 3, 4, 5, 6)
    return struct.pack(f"{order}BII", order == "<", 7, 2) + line + struct.pack(f"{order}BI2d", order == "<", 1, 7, 8)


@given(st.sampled_from([collection("<"), collection(">"), struct.pack("<BIII4d", 1, 3, 1, 2, 1, 2, 3, 4)]), DAMAGE)
def test_wkb_never_touches_its_neighbours(blob, damage):
    blobs = [collection("<"), damaged(blob, damage), collection(">")]
    try:
        geometries = Geometries(blobs, range(3))
    except KoreanDatumError:
        return
    geometries.move(lambda east, north: (np.full_like(east, 9), np.full_like(north, 9)))
    assert [
        struct.unpack_from(f"{order}6d", geometries.blobs()[index], 18) for index, order in ((0, "<"), (2, ">"))
    ] == [(9, 9, 3, 9, 9, 6)] * 2


def test_endless_nesting_is_refused():
    with pytest.raises(KoreanDatumError, match="nested"):
        Geometries([struct.pack("<BII", 1, 7, 1) * 5000], [1])
