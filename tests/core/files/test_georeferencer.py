import csv

import pyproj
import pytest

from korean_datum.core import KoreanDatumError
from korean_datum.core.geodesy.definitions import read_system
from korean_datum.core.geodesy.wkt_writer import to_wkt
from korean_datum.core.jobs.fitting.control_files import load_control
from korean_datum.core.jobs.fitting.job_file import save_points
from support import SAMPLES

ROWS = "197521.235,550755.254,197450.54,450449.31,1,0,0,0\r\n197633.274,550770.533,197562.57,450464.59,0,0,0,0\r\n"
HEADER = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual\r\n"


def read(folder, text, source="5174", target="5186"):
    (folder / "a.tif.points").write_bytes(text.encode())
    return load_control([folder / "a.tif.points"], source, target)


@pytest.mark.parametrize("head", [HEADER, "#CRS: \n" + HEADER, "mapX,mapY,pixelX,pixelY,enable\n", "\ufeff" + HEADER])
def test_the_map_is_the_target_and_x_is_east(tmp_path, head):
    first, second = (control := read(tmp_path, head + ROWS)).points
    assert (first.source, first.target) == ((197450.54, 450449.31), (197521.235, 550755.254))
    assert (first.role, second.role) == ("used", "off")
    assert "does not say its system" in control.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"#CRS: {to_wkt(read_system(5181))}\n{HEADER}{ROWS}", "EPSG:5181"),
        (HEADER + "197521.235,550755.254,120.5,-300.5,1\n", "pixels"),
        (HEADER + ROWS + "1,2,x,4\n", "Line 4"),
        (HEADER, "no points"),
    ],
)
def test_what_would_give_a_wrong_fit_is_refused(tmp_path, text, cause):
    with pytest.raises(KoreanDatumError, match=cause):
        read(tmp_path, text)


def test_written_points_have_the_georeferencers_layout(tmp_path):
    save_points(load_control([SAMPLES / "control.csv"], "5174", "5186"), tmp_path / "a.points")
    crs, *lines = (tmp_path / "a.points").read_text().splitlines()
    rows = list(csv.DictReader(lines))
    assert pyproj.CRS(crs.removeprefix("#CRS: ")).to_epsg() == 5186
    assert (lines[0], rows[0]["mapX"], rows[0]["sourceY"]) == (HEADER.strip(), "197521.235", "450449.31")
    assert (len(rows), sum(row["enable"] == "1" for row in rows)) == (64, 57)
