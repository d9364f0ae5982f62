"""Every pixel lands where the same point of a layer does."""

import subprocess

import numpy as np
import pytest
from pyproj import CRS, Transformer

from korean_datum.core import KoreanDatumError, convert_file, fit, save_model
from raster_support import (
    CORNER,
    centres,
    control_columns,
    noise,
    positions,
    ramps,
    read_raster,
    wavy_model,
    write_raster,
)
from support import by_proj, write_control

pytestmark = [pytest.mark.gdal, pytest.mark.filterwarnings("ignore::UserWarning")]


def worst_slip(source, output, move_back):
    """In pixels, over all but the rim, where resampling has only one side to go by."""
    before, after = read_raster(source), read_raster(output)
    came_from = after.values[:, after.valid].T
    inner = ((came_from > 2) & (came_from < np.array(before.values.shape[:0:-1]) - 2)).all(axis=1)
    assert inner.sum() > 0.6 * before.valid.sum()
    inner = np.flatnonzero(inner)[:: 1 + inner.sum() // 20_000]
    gaps = positions(before.placement, *came_from[inner].T) - np.column_stack(move_back(*centres(after)[inner].T))
    return np.hypot(*gaps.T).max() / np.hypot(*before.placement[1:3])


@pytest.mark.parametrize("target", [5186, 5187, 5179, 4326, 3857])
@pytest.mark.parametrize("placement", [None, (198_000, 0.8, 0.6, 451_000, 0.6, -0.8), (198_000, 90, 0, 451_000, 0, 90)])
def test_the_national_transformation_agrees_with_proj(tmp_path, target, placement):
    source = write_raster(tmp_path / "a.tif", ramps(90, 130), placement=placement)
    convert_file(source, tmp_path / "b.tif", target=target)
    to_world = Transformer.from_crs(target, 5186, always_xy=True).transform
    to_old = Transformer.from_crs(5186, 5174, always_xy=True).transform
    assert worst_slip(source, tmp_path / "b.tif", lambda *place: to_old(*to_world(*place))) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("reverse", [False, True])
def test_a_kriged_model_is_followed_across_windows(tmp_path, reverse):
    model = wavy_model()
    corner, epsg = (by_proj([CORNER])[0], 5186) if reverse else (CORNER, 5174)
    source = write_raster(tmp_path / "a.tif", ramps(600, 2200), 0.125, corner, epsg)
    convert_file(source, tmp_path / "b.tif", model=model, reverse=reverse)
    assert worst_slip(source, tmp_path / "b.tif", model.forward if reverse else model.inverse) < 0.02


def test_a_local_origin_goes_to_the_world_and_back(tmp_path):
    local = np.array([(0, 0), (400, 0), (0, -400), (400, -400), (150, -220.0)])
    model = fit(
        control_columns(local, local @ [[1, 0.01], [-0.01, 1]] + (198_000, 551_000)), "LOCAL-GARI", 5186, "helmert"
    )
    source = write_raster(tmp_path / "a.tif", ramps(100, 100), 3.0, (10, -10), epsg=None)
    convert_file(source, tmp_path / "b.tif", model=model)
    assert worst_slip(source, tmp_path / "b.tif", model.inverse) < 0.01
    convert_file(tmp_path / "b.tif", tmp_path / "c.tif", model=model, reverse=True, keep_pixels=True)
    assert "LOCAL-GARI" in read_raster(tmp_path / "c.tif").dataset.GetProjection()


def test_neighbouring_sheets_share_a_lattice_without_gap_or_overlap(tmp_path):
    def cells(name, columns, shift):
        source = write_raster(tmp_path / name, noise(3, 80, columns), 0.5, (CORNER[0] + shift, CORNER[1]))
        converted = read_raster(convert_file(source, tmp_path / f"new-{name}", target=5187)[0])
        assert converted.placement[1::4] == (0.5, -0.5)
        return list(map(tuple, centres(converted).tolist()))

    assert sorted(cells("west.tif", 100, 0) + cells("east.tif", 100, 50)) == sorted(cells("both.tif", 200, 0))


@pytest.mark.slow
def test_a_real_elevation_model_agrees_with_gdalwarp(command, samples, tmp_path):
    source = samples / "rasters" / "dem_34707051.tif"
    result = command("convert", source, "-o", tmp_path / "ours.tif", "--to", 5174)
    ours = read_raster(tmp_path / "ours.tif")
    extent = positions(ours.placement, [0, ours.valid.shape[1]], [len(ours.valid), 0]).ravel()
    words = "gdalwarp -q -s_srs EPSG:5186 -t_srs EPSG:5174 -r bilinear -et 0 -tr 5 5 -te"
    subprocess.run([*words.split(), *map(str, extent), source, tmp_path / "theirs.tif"], check=True)
    theirs = read_raster(tmp_path / "theirs.tif")
    assert (ours.placement, result.warnings) == (theirs.placement, [])
    assert ours.valid.sum() == pytest.approx(read_raster(source).valid.sum(), rel=0.001)
    assert (ours.valid != theirs.valid).sum() < 10
    assert np.abs(ours.values - theirs.values)[0, ours.valid & theirs.valid].max() < 0.01


@pytest.mark.parametrize(
    ("before", "after"),
    [(".tif", ".tif"), (".jpg", ".jpg"), (".jpg", ".tif"), (".png", ".png"), (".img", ".img"), (".tif", ".png")],
)
def test_kept_pixels_are_the_same_and_in_place(tmp_path, before, after):
    source = write_raster(tmp_path / f"a{before}", noise(3, 60, 70), 2.0)
    kept = read_raster(convert_file(source, tmp_path / f"b{after}", target=5187, keep_pixels=True)[0])
    original, corners = read_raster(source), ([0, 70, 0, 70], [0, 0, 60, 60])
    expected = Transformer.from_crs(5174, 5187, always_xy=True).transform(*positions(original.placement, *corners).T)
    assert np.array_equal(kept.values, original.values)
    assert np.abs(positions(kept.placement, *corners).T - expected).max() < 0.002
    assert kept.dataset.GetSpatialRef().ExportToProj4().startswith(CRS(5187).to_proj4().partition(" +units")[0])
    if after == ".jpg":
        assert (tmp_path / "b.jpg").read_bytes() == source.read_bytes()
        (tmp_path / "b.jpg.aux.xml").unlink()
        assert read_raster(tmp_path / "b.jpg").placement == pytest.approx(kept.placement, abs=1e-8)


def test_an_ascii_grid_keeps_its_text_or_is_refused_a_turn(tmp_path):
    rows = "123.456789012 2\n3 4\n" * 10
    (tmp_path / "a.asc").write_text(f"ncols 2\nnrows 20\nXLLCENTER 198002.5\nYLLCENTER 451002.5\ncellsize 5\n{rows}")
    convert_file(tmp_path / "a.asc", tmp_path / "b.asc", source=5174, target=5186, keep_pixels=True)
    assert (tmp_path / "b.asc").read_text().endswith(rows)
    corner = positions(read_raster(tmp_path / "b.asc").placement, [0], [20])[0]
    assert corner == pytest.approx((198069.633, 551305.180), abs=0.01)
    with pytest.raises(KoreanDatumError, match="cannot be turned"):
        convert_file(tmp_path / "a.asc", tmp_path / "c.asc", source=5174, target=5187, keep_pixels=True)


@pytest.mark.slow
def test_pixels_are_kept_only_within_a_tenth(command, tmp_path):
    save_model(wavy_model(), tmp_path / "m.json")
    words = ("-o", tmp_path / "b.tif", "--model", tmp_path / "m.json", "--keep-pixels")
    fine, coarse = (write_raster(tmp_path / f"{n}.tif", noise(n, n), 300 / n) for n in (100, 30))
    assert "cannot be kept" in command("convert", fine, *words, status=1).error
    assert not (tmp_path / "b.tif").exists()
    assert 0.03 < command("convert", coarse, *words).layers[0]["raster"]["affine_error"] <= 0.1


def test_an_imagine_file_on_the_old_datum_states_the_national_shift(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(20, 20), corner=by_proj([CORNER])[0], epsg=5186)
    convert_file(source, tmp_path / "b.img", target=5174, keep_pixels=True)
    old = read_raster(tmp_path / "b.img")
    as_others_read_it = Transformer.from_crs(old.dataset.GetProjection(), 5186, always_xy=True)
    assert as_others_read_it.transform(*old.placement[::3]) == pytest.approx(by_proj([CORNER])[0], abs=0.01)
    assert command("convert", tmp_path / "b.img", "-o", tmp_path / "c.tif").warnings == []
    assert "Choose .tif" in command("convert", source, "-o", tmp_path / "d.img", "--to", 5171, status=1).error


@pytest.mark.slow
def test_a_jump_between_districts_is_warned_of(command, tmp_path):
    old = CORNER + np.random.default_rng(3).uniform(0, 1, (30, 2)) * [60, -60]
    is_east = old[:, 0] > CORNER[0] + 30
    districts = np.where(is_east, "east", "west")
    write_control(tmp_path / "c.csv", old, by_proj(old) + is_east[:, None] * [0, 0.9], district=districts)
    model = tmp_path / "m.json"
    command("fit", tmp_path / "c.csv", "--from", 5174, "--to", 5186, "--mean-deviation", "-o", model)
    source = write_raster(tmp_path / "a.tif", noise(240, 240), 0.25)
    words = ("convert", source, "-o", tmp_path / "b.tif", "--model", model, "--overwrite")
    assert any("jumps" in warning for warning in command(*words).warnings)
    assert not any("jumps" in warning for warning in command(*words, "--district", "east").warnings)
