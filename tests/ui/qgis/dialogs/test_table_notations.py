from support import gap, read_rows
from tables_support import DEGREES, angles, between, saved


def run(plugin, settle, path, output):
    dialog = plugin.open("table.TableDialog")
    dialog.file.setFilePath(str(path))
    dialog.target.setText("EPSG:5186")
    preview = settle(dialog)
    dialog.output.setFilePath(str(output))
    dialog.run()
    settle(dialog)
    return preview, read_rows(output)


def test_the_dialog_says_how_it_reads_three_columns(plugin, settle, tmp_path):
    path = saved(tmp_path, angles("점명,위도,분,초,경도,분,초", lambda d, m, s: f"{d},{m},{s}"))
    preview, rows = run(plugin, settle, path, tmp_path / "out.csv")
    assert "three columns" in preview
    assert (
        gap([(row["converted_easting"], row["converted_northing"]) for row in rows], between(4326, 5186, DEGREES))
        < 1e-4
    )


def test_the_national_licence_data_needs_no_source(plugin, settle, samples, tmp_path):
    _, rows = run(plugin, settle, samples / "tables" / "localdata_pensions_nation_cp949.csv", tmp_path / "out.csv")
    rows = [row for row in rows if row["converted_easting"]]
    expected = between(5174, 5186, [(row["좌표정보(x)"], row["좌표정보(y)"]) for row in rows])
    assert len(rows) > 1000
    assert gap([(row["converted_easting"], row["converted_northing"]) for row in rows], expected) < 0.01
