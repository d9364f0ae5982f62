"""What a raster keeps, how it is resampled, and what its new corners are."""

import numpy as np
import pytest

from korean_datum.core import convert_file
from raster_support import noise, read_raster, with_palette, write_raster

pytestmark = pytest.mark.gdal
HILL = (np.hypot(*np.mgrid[:120, :120]) * 3.7).astype("float32")
PATCHES = np.kron(np.random.default_rng(0).integers(100, 900, (12, 12)), np.ones((10, 10))).astype("int16")
SCAN = {"edit": with_palette([(0, 0, 0), (255, 255, 255)]), "options": ["NBITS=1", "COMPRESS=CCITTFAX4"]}
RAINBOW = {"edit": with_palette([(index, 255 - index, 9) for index in range(256)])}


@pytest.fixture(autouse=True, params=[False, True], ids=["quiet", "raising"])
def either_error_mode(request):
    from osgeo import gdal

    was_on = gdal.GetUseExceptions()
    (gdal.UseExceptions if request.param else gdal.DontUseExceptions)()
    yield
    (gdal.UseExceptions if was_on else gdal.DontUseExceptions)()


@pytest.mark.parametrize(
    ("values", "making", "method"),
    [
        (HILL, {}, "bilinear"),
        (HILL.astype("int16"), {}, "bilinear"),
        (noise(120, 120), {}, "bilinear"),
        (noise(3, 120, 120), {}, "bilinear"),
        (noise(4, 120, 120, kind="uint16"), {}, "bilinear"),
        (noise(120, 120) % 7 * 10, {}, "nearest"),
        ((noise(120, 120) % 7).astype("float32"), {}, "nearest"),
        (PATCHES, {}, "nearest"),
        (noise(120, 120) % 2, SCAN, "nearest"),
        (noise(120, 120), RAINBOW, "nearest"),
    ],
)
@pytest.mark.parametrize("suffix", [".tif", ".img"])
def test_type_bands_and_palette_stay_and_corners_are_empty(command, tmp_path, values, making, method, suffix):
    source = write_raster(tmp_path / "a.tif", values, **making)
    result = command("convert", source, "-o", tmp_path / f"b{suffix}", "--to", 5187)
    before, after = read_raster(source), read_raster(tmp_path / f"b{suffix}")
    assert (result.layers[0]["raster"]["resampling"], result.warnings) == (method, [])
    assert (after.values.dtype, len(after.values)) == (before.values.dtype, len(before.values))
    assert not after.valid[[0, 0, -1, -1], [0, -1, 0, -1]].any()
    assert after.valid.sum() == pytest.approx(120 * 120, rel=0.003)
    if method == "nearest":
        assert set(after.values[0, after.valid]) == set(before.values.ravel())
    if making:
        assert after.band.GetColorTable().GetColorEntry(1) == before.band.GetColorTable().GetColorEntry(1)
    if making is SCAN:
        assert (after.band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE"), after.values[0, 0, 0]) == ("1", 1)


@pytest.mark.parametrize("suffix", [".tif", ".img", ".asc"])
@pytest.mark.parametrize("keep", [False, True])
def test_no_data_and_descriptions_stay_and_elevations_do_not_change(tmp_path, suffix, keep):
    def edit(dataset):
        dataset.SetMetadataItem("도엽", "서울 12")
        band = dataset.GetRasterBand(1)
        band.SetNoDataValue(-32768), band.SetDescription("height"), band.SetScale(0.5), band.SetUnitType("m")
        band.SetMetadataItem("STATISTICS_MEAN", "1")

    values = np.full((40, 40), 52.25, "float32")
    values[10:20, 10:20] = -32768
    source = write_raster(tmp_path / "a.tif", values, edit=edit)
    after = read_raster(convert_file(source, tmp_path / f"b{suffix}", target=5186, keep_pixels=keep)[0])
    assert set(after.values.ravel()) == {52.25, -32768}
    assert (after.valid.sum(), after.dataset.GetMetadataItem("도엽")) == (1500, "서울 12")
    assert (after.band.GetDescription(), after.band.GetScale(), after.band.GetUnitType()) == ("height", 0.5, "m")
    assert keep or after.band.GetMetadataItem("STATISTICS_MEAN") is None


@pytest.mark.parametrize("hole", ["alpha", "mask"])
@pytest.mark.parametrize("suffix", [".tif", ".png"])
def test_what_was_transparent_stays_so(tmp_path, hole, suffix):
    from osgeo import gdal

    values = np.full((4, 60, 60), 255, "uint8")
    values[:3], values[:, 20:40, 20:40] = 90, 0

    def edit(dataset):
        if hole == "alpha":
            dataset.GetRasterBand(4).SetColorInterpretation(gdal.GCI_AlphaBand)
        else:
            dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
            dataset.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 60, 60, values[3].tobytes())

    source = write_raster(tmp_path / "a.tif", values if hole == "alpha" else values[:3], edit=edit)
    after = read_raster(convert_file(source, tmp_path / f"b{suffix}", target=5187)[0])
    assert after.valid.sum() == pytest.approx(3200, abs=15)
    assert set(after.values[:3, after.valid].ravel()) == {90}


def test_bytes_that_use_every_value_still_get_no_data_as_text(tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(60, 60))
    after = read_raster(convert_file(source, tmp_path / "b.asc", target=5187, resampling="nearest")[0])
    assert set(after.values.ravel()) == {-9999, *range(256)}
    assert after.band.GetNoDataValue() == -9999


def test_the_user_may_choose_and_is_told_what_that_does_to_a_palette(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(60, 60) % 2 * 200, **RAINBOW)
    result = command("convert", source, "-o", tmp_path / "b.tif", "--resampling", "cubic")
    assert len(set(read_raster(tmp_path / "b.tif").values.ravel())) > 9
    assert "false colours" in result.warnings[0]


@pytest.mark.parametrize("words", [[], ["--keep-pixels"]])
def test_a_file_cut_short_is_refused_by_name_and_leaves_nothing(command, tmp_path, words):
    source = write_raster(tmp_path / "a.tif", noise(3, 300, 300))
    source.write_bytes(source.read_bytes()[:100_000])
    assert command("convert", source, "-o", tmp_path / "b.tif", *words, status=1).error.startswith(str(source))
    assert list(tmp_path.iterdir()) == [source]


def test_a_turned_raster_s_no_data_does_not_shrink(tmp_path):
    values = np.where(noise(100, 100) < 128, 7, 0).astype("uint8")
    turned = {"placement": (198_000, 0, 1, 451_000, 1, 0), "edit": lambda made: made.GetRasterBand(1).SetNoDataValue(0)}
    source = write_raster(tmp_path / "a.tif", values, **turned)
    assert read_raster(convert_file(source, tmp_path / "b.tif", target=5186)[0]).valid.sum() == (values > 0).sum()


@pytest.mark.parametrize(("kind", "void"), [("float32", -9999), ("int16", -32768), ("float32", -3.4e38)])
def test_an_undeclared_void_is_not_blended_into_the_elevations(command, tmp_path, kind, void):
    values = noise(60, 60, kind=kind) + 100
    values[20:30, 20:30] = void
    source = write_raster(tmp_path / "a.tif", values)
    result = command("convert", source, "-o", tmp_path / "b.tif", "--to", 5187, "--resampling", "bilinear")
    after = read_raster(tmp_path / "b.tif")
    assert after.values[0, after.valid].min() >= 100
    assert after.valid.sum() == pytest.approx(3500, abs=15)
    assert "is taken for one" in result.warnings[0]


def test_a_depth_among_others_is_no_void(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(60, 60, kind="int16") - 999)
    assert command("convert", source, "-o", tmp_path / "b.tif", "--to", 5187).warnings == []
    assert read_raster(tmp_path / "b.tif").valid.sum() == pytest.approx(3600, abs=15)


def test_infrared_does_not_become_transparency(command, tmp_path):
    source = write_raster(tmp_path / "a.tif", noise(4, 20, 20), options=["PHOTOMETRIC=RGB", "ALPHA=NO"])
    assert "Choose .tif" in command("convert", source, "-o", tmp_path / "b.png", status=1).error
