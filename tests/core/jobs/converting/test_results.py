import zipfile

import numpy as np
import pytest

from korean_datum.core.jobs.converting.file import convert_file
from korean_datum.core.jobs.converting.request import Request
from support import DATA, SQUARE, write_shapefile


@pytest.mark.slow
def test_many_layers_get_one_summary(tmp_path):
    for number in range(30):
        write_shapefile(tmp_path / f"n{number}.shp", [[np.add(SQUARE, 900 * number)]])
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in tmp_path.glob("n*"):
            archive.write(path, path.name)
    result = convert_file(tmp_path / "all.zip", tmp_path / "out.zip", Request(target="5186"))
    assert result.lines[0].startswith("30 layers")
    assert len(result.lines) < 14
    assert [warning.partition(":")[0] for warning in result.warnings] == ["All 30 layers"]


def test_a_dry_run_says_that_the_data_is_outside_the_models_area(command, tmp_path):
    source = write_shapefile(tmp_path / "a.shp", [[np.add(SQUARE, 30_000)]])
    said = command("convert", source, "-o", tmp_path / "b.shp", "--model", DATA / "model-v1-kriging.json", "--dry-run")
    assert any("km outside the area" in warning for warning in said.warnings)
