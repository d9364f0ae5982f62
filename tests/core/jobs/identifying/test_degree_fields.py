"""A point layer's own longitudes and latitudes, as evidence of its system."""

import json

import numpy as np
import pytest
from pyproj import Transformer

from support import by_proj, gap, scattered

POINTS = scattered(25)
DEGREES = np.transpose(Transformer.from_crs(5186, 4326, always_xy=True).transform(*np.transpose(by_proj(POINTS))))


def write_points(path, declared, titles=("경도", "위도"), degrees=DEGREES):
    features = [
        {"type": "Feature", "properties": dict(zip(titles, own)), "geometry": {"type": "Point", "coordinates": point}}
        for point, own in zip(POINTS.tolist(), degrees.tolist())
    ]
    crs = {"crs": {"type": "name", "properties": {"name": f"EPSG:{declared}"}}} if declared else {}
    path.write_text(json.dumps({"type": "FeatureCollection", **crs, "features": features}))
    return path


@pytest.mark.parametrize("titles", [("경도", "위도"), ("LON", "LAT")])
def test_they_expose_a_wrong_declaration(command, tmp_path, titles):
    path = write_points(tmp_path / "a.geojson", 2097, titles)
    assert command("identify", path).system == "EPSG:5174"
    assert "contradicts" in command("convert", path, "-o", tmp_path / "b.geojson", status=1).error


@pytest.mark.parametrize(
    ("declared", "degrees"), [(None, DEGREES), (5174, DEGREES), (5174, DEGREES.round(2)), (5174, DEGREES[::-1])]
)
def test_a_sound_layer_converts_even_if_they_are_rough_or_stale(command, tmp_path, declared, degrees):
    command("convert", write_points(tmp_path / "a.geojson", declared, degrees=degrees), "-o", tmp_path / "b.geojson")
    features = json.loads((tmp_path / "b.geojson").read_text(encoding="utf-8"))["features"]
    assert gap([each["geometry"]["coordinates"] for each in features], by_proj(POINTS)) < 0.001
