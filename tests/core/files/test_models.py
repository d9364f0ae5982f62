import json
import subprocess

import numpy as np
import pytest
from pyproj import Transformer

from korean_datum.core import KoreanDatumError, conversion, load_model, save_model
from support import (
    DATA,
    ROOT,
    SAMPLES,
    SQUARE,
    gap,
    read_layer,
    read_rows,
    shapefile_points,
    side_of,
    vertices,
    write_shapefile,
)

SEOUL = (DATA / "seoul-registered.csv", "--from", 5174, "--to", 5181)
KRIGED = DATA / "model-v1-kriging.json"


@pytest.mark.parametrize("name", ["kriging", "districts", "veis"])
def test_format_1_still_gives_the_residuals_that_it_recorded(name, tmp_path):
    path = DATA / f"model-v1-{name}.json"
    model, content = load_model(path), json.loads(path.read_text(encoding="utf-8"))
    point, prefix = content["points"][9], "layer_" if name == "veis" else ""
    moved = model.forward(*(point[f"source_{axis}"] for axis in model.source.axes))
    misses = model.target.offsets(moved, [point[f"target_{axis}"] for axis in model.target.axes])
    assert gap(misses, (point[f"{prefix}residual_east"], point[f"{prefix}residual_north"])) < 1e-5
    save_model(model, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text(encoding="utf-8"))
    rewritten = ("format_version", "written_by", "checksum")
    assert all(again[key] == value for key, value in content.items() if key not in rewritten)


@pytest.mark.parametrize("name", ["spline", "district-fits"])
def test_format_2_still_gives_the_residuals_and_the_verdict_that_it_recorded(name):
    path = DATA / f"model-v2-{name}.json"
    model, content = load_model(path), json.loads(path.read_text(encoding="utf-8"))
    assert (content["format_version"], model.verdict._asdict()) == (2, content["verdict"])
    for point in content["points"]:
        moved = model.forward(point["source_easting"], point["source_northing"])
        misses = np.subtract((point["target_easting"], point["target_northing"]), moved)
        assert gap(misses, (point["residual_east"], point["residual_north"])) < 1e-5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "newer release"),
        ({"target": "EPSG:5181"}, "damaged"),
        ({"format": "other"}, "not a Korean Datum model"),
    ],
)
def test_a_changed_or_newer_model_is_refused(tmp_path, change, cause):
    (tmp_path / "m.json").write_text(json.dumps({**json.loads(KRIGED.read_text(encoding="utf-8")), **change}))
    with pytest.raises(KoreanDatumError, match=cause):
        load_model(tmp_path / "m.json")


def test_a_model_survives_an_editor(tmp_path):
    (tmp_path / "m.json").write_text(
        json.dumps({**json.loads(KRIGED.read_text(encoding="utf-8")), "title": "mine"}, sort_keys=True),
        encoding="utf-16",
    )
    assert load_model(tmp_path / "m.json").forward(*SQUARE[0]) == load_model(KRIGED).forward(*SQUARE[0])


def test_a_model_applies_forward_reversed_and_onward(command, tmp_path):
    source, model = write_shapefile(tmp_path / "a.shp", [[SQUARE]]), load_model(KRIGED)
    assert "outside" not in command("convert", source, "-o", tmp_path / "b.shp", "--model", KRIGED).stderr
    command("convert", source, "-o", tmp_path / "c.shp", "--model", KRIGED, "--to", 5179)
    command("convert", tmp_path / "c.shp", "-o", tmp_path / "d.shp", "--model", KRIGED, "--reverse")
    expected = model.forward(*np.transpose(SQUARE))
    assert gap(shapefile_points(tmp_path / "b.shp").T, expected) < 0.001
    assert gap(shapefile_points(tmp_path / "c.shp").T, conversion(5186, 5179).forward(*expected)) < 0.001
    assert gap(shapefile_points(tmp_path / "d.shp"), SQUARE) < 1e-4
    assert (
        "--reverse"
        in command("convert", tmp_path / "b.shp", "-o", tmp_path / "e.shp", "--model", KRIGED, status=1).error
    )


def test_data_outside_the_points_gets_a_count_and_a_distance(command, tmp_path):
    corners = np.array(json.loads(KRIGED.read_text(encoding="utf-8"))["area"])
    beyond = corners[corners[:, 0].argmax()] + (2000, 0)
    source = write_shapefile(tmp_path / "a.shp", [[SQUARE], [[beyond] * 4]])
    assert (
        "4 of 9 points lie outside the area of the model's control points, by up to 2,000.0 m"
        in command("convert", source, "-o", tmp_path / "b.shp", "--model", KRIGED).stderr
    )


def test_a_local_plane_converts_through_a_preset(command, tmp_path):
    command(
        "convert",
        DATA / "incheon-gari.csv",
        "-o",
        tmp_path / "a.csv",
        "--model",
        "yang-gari",
        "--east-column",
        "source_easting",
        "--north-column",
        "source_northing",
    )
    rows = read_rows(tmp_path / "a.csv")
    assert gap(side_of(rows, "converted"), side_of(rows, "target")) < 0.012


@pytest.mark.parametrize(
    ("points", "method", "place"),
    [
        *(
            (SEOUL, method, (190_000, 445_000))
            for method in (
                "translation",
                "rigid",
                "helmert",
                "affine",
                "three-parameter",
                "bursa-wolf",
                "molodensky-badekas",
                "veis",
            )
        ),
        *(
            ((DATA / "kwon-points.csv", "--from", 4326, "--to", 4162), method, (128.5, 36.0))
            for method in ("helmert", "molodensky-badekas")
        ),
        ((DATA / "seoul-registered.csv", "--from", 5170, "--to", 5181), "veis", (190_000, 445_000)),
        ((DATA / "incheon-gari.csv", "--from", "LOCAL-KAN", "--to", 5181), "affine", (-15_000, 0)),
    ],
)
def test_exports_give_our_result_through_proj(command, tmp_path, points, method, place):
    command("fit", *points, "--method", method, "-o", tmp_path / "m.json")
    model = load_model(tmp_path / "m.json")
    ours, metres = model.forward(*place), 111e3 if model.target.is_geographic else 1
    assert (
        gap(Transformer.from_pipeline(command("export", tmp_path / "m.json").text).transform(*place), ours) * metres
        < 1e-5
    )
    for form in ("towgs84", "wkt"):
        if method in ("translation", "rigid", "helmert", "affine"):
            assert "exact only" in command("export", tmp_path / "m.json", "--format", form, status=1).error
            continue
        text = command("export", tmp_path / "m.json", "--format", form).text
        ends = (4326, text) if model.target.is_geographic else (text, 5181)
        assert gap(Transformer.from_crs(*ends, always_xy=True).transform(*place), ours) * metres < 0.0002


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    from korean_datum.core.jobs.fitting.export import export_model

    path = tmp_path_factory.mktemp("grid") / "model.gsb"
    return path, export_model(load_model(KRIGED), "ntv2", path)


def test_the_grid_matches_through_proj_and_states_its_error(grid):
    places = np.random.default_rng(0).uniform((197_000, 450_000), (199_000, 452_000), (40_000, 2)).T
    error = np.hypot(
        *np.subtract(Transformer.from_pipeline(grid[1].text).transform(*places), load_model(KRIGED).forward(*places))
    ).max()
    assert error < 0.005
    assert grid[1].grid.error == pytest.approx(error, abs=0.001)


def test_a_coarse_grid_is_warned_of_and_distortion_is_never_dropped_silently(command, tmp_path):
    assert "more than 5 mm" in command("export", KRIGED, "-o", tmp_path / "a.gsb", "--spacing", 10).stderr
    assert "NTv2" in command("export", KRIGED, status=1).error


def documented_line(program):
    text = (ROOT / "docs" / "other-software.md").read_text(encoding="utf-8").replace("\\\n", " ")
    return [line for line in text.splitlines() if line.startswith(program)]


@pytest.mark.gdal
def test_the_documented_ogr2ogr_and_gdalwarp_lines(command, grid):
    from osgeo import gdal

    folder = grid[0].parent
    write_shapefile(folder / "old.shp", [[SQUARE]], cpg="CP949")
    command(
        "fit", SAMPLES / "control.csv", "--from", 5174, "--to", 5186, "--method", "affine", "-o", folder / "affine.json"
    )
    command("export", folder / "affine.json", "--north-first", "-o", folder / "pipeline.txt")
    raster = gdal.GetDriverByName("GTiff").Create(str(folder / "old.tif"), 100, 100, 1, gdal.GDT_Float64)
    raster.SetGeoTransform((197_950, 1, 0, 451_050, 0, -1))
    raster.WriteRaster(
        0, 0, 100, 100, np.tile(197_950.5 + np.arange(100), 100).tobytes()
    )  # each cell holds its easting
    raster = None
    for line in documented_line("ogr2ogr") + documented_line("gdalwarp"):
        subprocess.run(line, shell=True, cwd=folder, check=True)
    for output, model in (("new.gpkg", KRIGED), ("affine.gpkg", folder / "affine.json")):
        assert (
            gap(vertices(read_layer(folder / output)[0][0])[:, :2].T, load_model(model).forward(*np.transpose(SQUARE)))
            < 0.005
        )
    warped = gdal.Open(str(folder / "new.tif"))
    east, north = gdal.ApplyGeoTransform(warped.GetGeoTransform(), 50.5, 50.5)
    assert np.frombuffer(warped.ReadRaster(50, 50, 1, 1))[0] == pytest.approx(
        load_model(KRIGED).inverse(east, north)[0], abs=0.005
    )
