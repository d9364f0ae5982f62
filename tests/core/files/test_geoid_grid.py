import numpy as np
import pytest

from korean_datum.core import KoreanDatumError
from korean_datum.core.files.geoid_grid import load_geoid
from support import gap

SOUTH, WEST, STEP, ROWS, COLUMNS = 36.49796, 126.99796, 0.01636, 12, 17
LAT, LON = np.meshgrid(SOUTH + STEP * np.arange(ROWS), WEST + STEP * np.arange(COLUMNS), indexing="ij")
PLACES = np.array([127.01, 127.1, 127.25]), np.array([36.5, 36.6, 36.67])


def surface(lon, lat):
    """Bilinear, so that any correct reading gives it back."""
    return 24 + 2 * (lon - 127) - 3 * (lat - 36.5) + 5 * (lon - 127) * (lat - 36.5)


def nodes():
    return np.column_stack([LAT.ravel(), LON.ravel(), surface(LON, LAT).ravel()])


def write_gri(path, heights):
    words = [f"{value:.5f}" for value in heights[::-1].ravel()]
    lines = [" ".join(words[start : start + 8]) for start in range(0, len(words), 8)]
    path.write_text(f"{SOUTH} {LAT.max():.5f} {WEST} {LON.max():.5f} {STEP} {STEP}\n\n" + "\n".join(lines))
    return path


@pytest.mark.parametrize("order", ["south first", "north first", "shuffled", "longitude first"])
def test_a_list_of_nodes_in_any_order(tmp_path, order):
    rows = {
        "south first": nodes(),
        "north first": nodes()[::-1],
        "shuffled": np.random.default_rng(0).permutation(nodes()),
        "longitude first": nodes()[:, [1, 0, 2]],
    }[order]
    np.savetxt(
        tmp_path / "g.dat", rows, "%.5f", "\t", "\r\n", header="위도 경도 지오이드고", comments="", encoding="cp949"
    )
    grid = load_geoid(tmp_path / "g.dat")
    assert gap(grid.height(*PLACES), surface(*PLACES)) < 2e-5
    assert np.isnan(grid.height(126.9, 36.6))
    assert grid.caution == ""


def test_gravsoft_runs_from_the_north_and_has_gaps(tmp_path):
    heights = surface(LON, LAT)
    heights[0, -1] = 9999
    grid = load_geoid(write_gri(tmp_path / "g.gri", heights))
    assert gap(grid.height(*PLACES), surface(*PLACES)) < 2e-5
    assert np.isnan(grid.height(127.25, 36.5))


def test_a_surface_that_is_not_the_geoid_is_named(tmp_path):
    assert "GRS80" in load_geoid(write_gri(tmp_path / "g.gri", surface(LON, LAT) - 85)).caution


def test_faulty_files_are_refused(tmp_path):
    whole = write_gri(tmp_path / "g.gri", surface(LON, LAT)).read_text()
    scattered = nodes() + np.random.default_rng(0).normal(0, 0.004, (ROWS * COLUMNS, 3))
    for name, text, cause in [
        ("cut.gri", whole[:-40], "12 × 17 nodes"),
        ("cut.dat", "36.5 127 24\n36.5 127.1", "line 2"),
        ("plane.dat", "451000 198000 24\n451100 198000 24", "covers Korea"),
        ("points.dat", "\n".join(" ".join(map(str, row)) for row in scattered.tolist()), "regular grid"),
        ("empty.dat", "", "covers Korea"),
    ]:
        (tmp_path / name).write_text(text)
        with pytest.raises(KoreanDatumError, match=f"{name}.*{cause}"):
            load_geoid(tmp_path / name)


def test_nodes_masked_with_zero_give_no_height(tmp_path):
    heights = surface(LON, LAT)
    heights[5:8, 5:8] = 0
    found = load_geoid(write_gri(tmp_path / "g.gri", heights)).height(*PLACES)
    assert np.isnan(found[1])
    assert gap(found[::2], surface(*PLACES)[::2]) < 2e-5
