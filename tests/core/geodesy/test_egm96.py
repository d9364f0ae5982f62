from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from korean_datum.core.geodesy.egm96 import egm96_height
from support import gap

GRID = Path("/usr/share/proj/egm96_15.gtx")


@pytest.mark.skipif(not GRID.exists(), reason="proj-data is not installed")
def test_heights_agree_with_proj_up_to_the_edges():
    lon, lat = np.vstack([np.random.default_rng(0).uniform((122, 31), (134, 44), (500, 2)), (122, 31), (134, 44)]).T
    oracle = Transformer.from_pipeline(f"+proj=vgridshift +grids={GRID} +multiplier=1")
    assert gap(egm96_height(lon, lat), oracle.transform(lon, lat, np.zeros_like(lon))[2]) < 0.0006


def test_seoul_is_near_yangs_height_and_the_grid_has_an_end():
    assert egm96_height(127, 37.55) == pytest.approx(23.4, abs=0.5)
    assert np.isnan(egm96_height([121.9, 127, np.nan], [37, 44.1, 37])).all()
