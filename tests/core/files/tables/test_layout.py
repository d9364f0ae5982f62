import pytest

from korean_datum.core.files.tables.reader import read_table
from support import by_proj, gap
from tables_support import POINTS, between, convert, saved, text

EAST_BELT = [(189200.0, 472500.0), (189300.0, 472600.0)]


def belts(title, central, east, more=""):
    rows = "".join(f"Q,{east},{north},{easting}\n" for easting, north in EAST_BELT)
    return text(f"점명,{title},X좌표,Y좌표", f"P{{n}},{central},{{north}},{{east}}") + rows + more


@pytest.mark.parametrize(
    "row",
    ["X-{n},{north},{east},35.12,Y", "P{n},{north},{east},35.12,E,N", "{east} {north} 35.12", "1000{n},{north},{east}"],
)
def test_a_headerless_file_keeps_its_first_point_and_its_columns_are_a_guess(command, tmp_path, row):
    result = convert(command, saved(tmp_path, text("", row), "in.dat"))
    assert gap(result.points, by_proj(POINTS)) < 1e-4
    assert "guess" in result.stderr


def test_an_instruments_comments_are_no_header(tmp_path):
    table = read_table(saved(tmp_path, text("", "{n} {north} {east} 35.1", top="# job 1\n# 2024-03-01\n")))
    assert (table.header_row, len(table.sample)) == (None, 3)


def test_references_and_the_notation_from_the_command(command, tmp_path):
    path = saved(tmp_path, "126.5840 37.3359 35.1", "in.xyz")
    row = convert(command, path, "--notation", "dms", "--add", "sheet,mgrs", source=4326, target=4326).rows[0]
    assert (
        gap([row["converted_lon"], row["converted_lat"]], [126 + 58 / 60 + 40 / 3600, 37 + 33 / 60 + 59 / 3600]) < 1e-9
    )
    assert (row["map_sheet"], row["mgrs"][:9]) == ("37608080", "52S CG 21")


def test_amounts_are_never_taken_for_coordinates(command, tmp_path):
    assert "No coordinate columns" in convert(command, saved(tmp_path, text("name,면적,공시지가")), status=1).error


@pytest.mark.parametrize(
    "top",
    ["사업연도,2024,축척,1200\n\n", "사업연도,2024,축척,1200\n", "원점 X,500000,Y,200000\n", "X: 종선,Y: 횡선\n\n"],
)
def test_title_rows_do_not_hide_the_header(tmp_path, top):
    table = read_table(saved(tmp_path, text("점명,X,Y", top=top)))
    assert (table.titles[:3], len(table.sample)) == (["점명", "X", "Y"], 3)


def test_signatures_totals_and_repeated_headers_are_kept_but_not_counted(command, tmp_path):
    result = convert(command, saved(tmp_path, text() + text() + "합계,1188103,2706403\n작성자,○○○,확인자\n"))
    assert (len(result.rows), len(result.points), result.stderr) == (9, 6, "")


@pytest.mark.parametrize(
    ("title", "central", "east", "source"),
    [
        ("원점", "중부", "동부", 5174),
        ("원점", "중부", "동부", 5176),
        ("투영원점", "중부원점", "동부원점", 5174),
        ("좌표계(EPSG)", "5174", "5176", 5174),
        ("원점계", "중부", "동부", 5174),
        ("EPSG", "5174", "5176", None),
        ("좌표계", "EPSG:5174", "epsg:5176", 5174),
    ],
)
def test_an_origin_column_gives_each_row_its_belt(command, tmp_path, title, central, east, source):
    result = convert(command, saved(tmp_path, belts(title, central, east, "R,가나,451000,198000\n")), source=source)
    assert gap(result.points, [*by_proj(POINTS), *between(5176, 5186, EAST_BELT)]) < 1e-3
    assert [row["conversion_note"] for row in result.rows[:5]] == [""] * 5
    assert "'가나'" in result.rows[5]["conversion_note"]


def test_a_belt_stays_in_the_series_of_the_source(command, tmp_path):
    result = convert(command, saved(tmp_path, belts("원점", "중부", "동부")), source=5181)
    assert gap(result.points[3:], between(5183, 5186, EAST_BELT)) < 1e-4


def test_a_row_on_the_other_datum_is_not_converted(command, tmp_path):
    assert gap(convert(command, saved(tmp_path, belts("좌표계구분", "지역", "세계"))).points, by_proj(POINTS)) < 1e-4


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (text("원점,easting,northing", "2,{east},{north}"), "'원점' says 2"),
        (text("EPSG,easting,northing", "5181,{east},{north}"), "'EPSG' says 5181"),
        (text("비고,easting,northing", "동부원점에서 변환,{east},{north}"), "동부원점"),
        (text(top="동부원점 변환 성과\n"), "동부원점"),
    ],
)
def test_what_is_said_of_the_system_and_not_followed_is_named(command, tmp_path, content, named):
    result = convert(command, saved(tmp_path, content))
    assert gap(result.points, by_proj(POINTS)) < 1e-4
    assert named in result.stderr


def test_the_national_licence_data_needs_no_flag(command, samples, tmp_path):
    result = command("convert", samples / "tables" / "localdata_pensions_nation_cp949.csv", "-o", tmp_path / "a.csv")
    assert result.layers[0]["source"] == "EPSG:5174"
