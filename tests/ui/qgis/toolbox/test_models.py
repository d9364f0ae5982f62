import pytest
from pyproj import Transformer
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
)

from korean_datum.core import load_model
from support import (
    SQUARE,
    gap,
)
from toolbox_support import CONTROL


def test_typed_parameters_and_export(run, tmp_path):
    run(
        "makemodel",
        SOURCE_NAME="LOCAL",
        TARGET_CRS="EPSG:5186",
        METHOD=0,
        PARAMETERS="551000, 198000",
        OUTPUT=tmp_path / "m.json",
    )
    assert Transformer.from_pipeline(run("export", MODEL=tmp_path / "m.json")["TEXT"]).transform(1, 2) == (
        198001,
        551002,
    )


@pytest.mark.parametrize("kriging", [False, True])
def test_a_model_becomes_the_projects_operation(run, tmp_path, kriging):
    project = QgsProject.instance()
    project.setPresetHomePath(str(tmp_path / "내 프로젝트"))
    run("fit", **CONTROL, METHOD=3, KRIGING=kriging, OUTPUT=tmp_path / "m.json")
    run("setprojectoperation", MODEL=tmp_path / "m.json")
    expected = load_model(tmp_path / "m.json").forward(*SQUARE[0])
    for target in ("EPSG:5186", "EPSG:5179", "EPSG:4326", "EPSG:3857"):
        drawn = QgsCoordinateTransform(
            QgsCoordinateReferenceSystem("EPSG:5174"), QgsCoordinateReferenceSystem(target), project
        ).transform(*SQUARE[0])
        assert gap(Transformer.from_crs(target, 5186, always_xy=True).transform(drawn.x(), drawn.y()), expected) < 0.005
