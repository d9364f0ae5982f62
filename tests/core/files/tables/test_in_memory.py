import numpy as np
import pytest

from korean_datum.core import KoreanDatumError
from korean_datum.core.files.tables.in_memory import ColumnsTable
from korean_datum.core.jobs.fitting.control_files import load_control
from support import by_proj, scattered

SOURCE = scattered(5) + 1 / 3
TITLES = ("source_easting", "source_northing", "target_easting", "target_northing")
COLUMNS = dict(zip(TITLES, np.hstack([SOURCE, by_proj(SOURCE)]).T))


def test_arrays_keep_every_bit_and_need_no_names():
    control = load_control([COLUMNS], 5174, 5186)
    assert np.array_equal(control.column("source"), SOURCE)
    assert np.array_equal(control.column("target"), by_proj(SOURCE))
    assert control.points[0].name == "row 1"


def test_names_sigmas_roles_and_missing_values():
    more = {
        "name": ["mean", 2, 3.0, "total", None],
        "sigma": [0.01, None, np.nan, 1e-5, 2],
        "role": ["used", "check", False, None, True],
        "target_easting": [*COLUMNS["target_easting"][:4], None],
    }
    control = load_control([{**COLUMNS, **more}], 5174, 5186)
    assert control.column("name").tolist() == ["mean", "2", "3", "total", "row 5"]
    assert np.array_equal(control.column("sigma"), [0.01, np.nan, np.nan, 1e-5, 2], equal_nan=True)
    assert control.column("role").tolist() == ["used", "check", "off", "used", "used"]
    assert np.isnan(control.points[4].target[0])


@pytest.mark.frames
def test_a_data_frame_with_nullable_columns():
    import pandas as pd

    frame = pd.DataFrame({**COLUMNS, "sigma": [0.02, None, 0.02, 0.02, 0.02]}, index=list("edcba")).convert_dtypes()
    control = load_control([frame], 5174, 5186)
    assert np.array_equal(control.column("source"), SOURCE)
    assert np.isnan(control.column("sigma")).tolist() == [False, True, False, False, False]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"sigma": [1]}, "differ in length"), ({"sigma": 0.1}, "flat array"), ({"sigma": [1, 1, np.inf, 1, 1]}, "Row 3")],
)
def test_bad_columns_are_named(change, cause):
    with pytest.raises(KoreanDatumError, match=cause):
        load_control([{**COLUMNS, **change}], 5174, 5186)


@pytest.mark.frames
def test_series_with_different_indexes_are_not_paired_by_position():
    import pandas as pd

    names = pd.Series(["B", "A"])
    with pytest.raises(KoreanDatumError, match="different indexes"):
        ColumnsTable({"name": names.sort_values(), "easting": pd.Series([1.0, 2.0])})
    assert ColumnsTable({"name": names, "easting": [1.0, 2.0]}).sample == [["B", "1"], ["A", "2"]]
