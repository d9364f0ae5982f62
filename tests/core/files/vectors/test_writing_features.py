"""What every route owes a `Rewrite` and a `Progress`, and what every reader owes a sample."""

import os
from pathlib import Path

import numpy as np
import pytest

from korean_datum.core import KoreanDatumError
from korean_datum.core.files.vectors import shp
from korean_datum.core.files.vectors.formats import open_dataset
from korean_datum.core.files.vectors.geojson import document
from korean_datum.core.files.vectors.layer import AddedField, Rewrite
from korean_datum.core.files.vectors.routes import write_dataset
from korean_datum.core.geodesy.catalogue import CATALOGUE
from korean_datum.core.progress import SILENT, Progress
from support import read_layer, vertices, write_shapefile
from vector_support import by_gdal, clockwise

pytestmark = pytest.mark.gdal
COUNT, SYSTEM = 60, CATALOGUE["EPSG:5174"]
INPUTS, OUTPUTS = [".shp", ".gpkg", ".geojson", ".gml"], [".shp", ".gpkg", ".geojson", ".gml", ".fgb"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Parcel n has two parts, and begins 100 n metres east. Parcel 1 has no geometry."""
    folder = tmp_path_factory.mktemp("inputs")
    parcels = [[clockwise(100 * n, 0, 10), clockwise(100 * n + 20, 0, 10)] if n != 1 else None for n in range(COUNT)]
    source = write_shapefile(folder / "a.shp", parcels, names=[f"{n}번" for n in range(COUNT)], cpg="CP949")
    return {".shp": source} | {
        each: by_gdal(source, folder / f"b{each}", "-nlt", "MULTIPOLYGON") for each in INPUTS[1:]
    }


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    for module in (shp, document):
        monkeypatch.setattr(module, "_BLOCK_BYTES", 2000)


def write(source, output, rewrite, progress=SILENT):
    with open_dataset(source) as dataset:
        return write_dataset(dataset, output, {dataset.layers[0].name: rewrite}, True, progress)


@pytest.mark.parametrize("suffix", OUTPUTS)
@pytest.mark.parametrize("kind", INPUTS)
def test_features_move_whole_and_get_a_field_from_their_source_vertices(inputs, tmp_path, kind, suffix):
    def lift_by_place(each):
        assert np.diff(each.starts, append=len(each.east)).tolist() == [10] * len(each.features)
        return each.east + 0.5, each.north + each.owners

    added = AddedField(
        "west", lambda each: np.where(each.features == 2, np.nan, np.minimum.reduceat(each.east, each.starts))
    )
    write(inputs[kind], tmp_path / f"c{suffix}", Rewrite(None, SYSTEM, None, lift_by_place, added))
    found = {
        int(values["행정구역명"][:-1]): (*vertices(shape)[:, :2].min(axis=0), values["west"])
        for shape, values in read_layer(tmp_path / f"c{suffix}")
        if shape
    }
    wests = {n: 198000 + 100 * n for n in range(COUNT) if n != 1}
    assert found == {n: (west + 0.5, 451000 + n, None if n == 2 else west) for n, west in wests.items()}


@pytest.mark.parametrize("kind", [".shp", ".gpkg", ".geojson"])
def test_an_added_field_never_replaces_one_of_its_name(inputs, tmp_path, kind):
    paths = [inputs[kind], tmp_path / f"c{kind}", tmp_path / f"d{kind}"]
    for value, source, output in zip((1.5, 2.5), paths, paths[1:]):
        added = AddedField("bound", lambda each, value=value: np.full(len(each.starts), value))
        write(source, output, Rewrite(lambda east, north: (east, north), SYSTEM, None, added=added))
    assert list(read_layer(paths[2])[0][1].values()) == ["0번", 1.5, 2.5]


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="lists open files as Linux does")
@pytest.mark.parametrize("suffix", [*OUTPUTS, ".dxf", ".zip"])
@pytest.mark.parametrize("kind", INPUTS)
def test_a_cancel_leaves_no_file_open_though_its_traceback_lives(inputs, tmp_path, kind, suffix):
    moved = []
    rewrite = Rewrite(lambda east, north: moved.append(1) or (east, north), SYSTEM, None)
    with pytest.raises(KoreanDatumError, match="Cancelled") as caught:
        write(inputs[kind], tmp_path / f"c{suffix}", rewrite, Progress(cancelled=lambda: bool(moved)))
    open_files = [os.path.realpath(path) for path in Path("/proc/self/fd").iterdir()]
    assert caught.traceback
    assert [path for path in open_files if path.startswith((str(tmp_path), str(inputs[kind].parent)))] == []


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.parametrize("most", [7, 1000])
def test_a_sample_pairs_each_point_with_its_own_values(inputs, kind, most):
    with open_dataset(inputs[kind]) as dataset:
        sample = dataset.layers[0].sample_features(most)
    numbers = [int(row[sample.names.index("행정구역명")][:-1]) for row in sample.rows]
    assert len(numbers) == min(most, COUNT - 1)
    assert numbers[-1] > 0.8 * COUNT
    assert ((sample.points[:, 0] - 198000) // 100).tolist() == numbers
    assert sample.shapes.areas().tolist() == [200] * len(numbers)
