"""The report as an office files it, judged by openpyxl, hashlib and the converted parcels themselves."""

import hashlib
import json
import re
import shlex
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from korean_datum.core.files.reports import document, html, workbook
from korean_datum.core.files.reports.document import Document, Grid, Section, TitleBlock
from korean_datum.core.files.reports.maps import location_map, point_map
from korean_datum.ui.cli.main import main
from support import SAMPLES, SQUARE, read_rows, shapefile_features, write_shapefile

FIT = [str(SAMPLES / "control.csv"), "--from", "5174", "--to", "5186"]
PARCELS = ["--parcels", str(SAMPLES / "parcels.shp"), "--scale", "1200"]


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def summary(book):
    return {row[0]: row[1] for row in book["Summary"]}


def area(ring):
    east, north = (np.array(ring) - ring[0]).T
    return abs(east[:-1] @ north[1:] - east[1:] @ north[:-1]) / 2


@pytest.mark.slow
def test_another_office_can_repeat_a_fit_from_its_report(tmp_path):
    asked = ["--kriging", "--nugget", "auto", "--cap", "0.4", "--adjust-network", "--fixed", "P01,P64"]
    asked += ["--off", "P02,P03", "--check", "P05"]
    assert main(["fit", *FIT, *asked, "--report", str(tmp_path / "r.xlsx"), "--checked-by", "검사"]) == 0
    book = sheets(tmp_path / "r.xlsx")
    facts, digest = summary(book), hashlib.sha256((SAMPLES / "control.csv").read_bytes()).hexdigest()
    assert book["For repeating this work"][1] == ("control.csv", digest)
    assert (facts["Checked by"], "article 7" in facts["Rule"]) == ("검사", True)
    assert main(["fit", FIT[0], *shlex.split(facts["Options"]), "-o", str(tmp_path / "m.json")]) == 0
    checksum = json.loads((tmp_path / "m.json").read_text(encoding="utf-8"))["checksum"]
    assert facts["Checksum of the model"] == checksum
    main(["audit", FIT[0], "--model", str(tmp_path / "m.json"), "--workbook", str(tmp_path / "a.xlsx")])
    assert summary(sheets(tmp_path / "a.xlsx"))["Checksum of the model"] == checksum


def test_the_points_are_listed_north_first_with_their_roles_and_residuals(tmp_path):
    main(["fit", *FIT, "--method", "translation", "--off", "P02", "--workbook", str(tmp_path / "r.xlsx")])
    titles, *rows = sheets(tmp_path / "r.xlsx")["Coordinates of the points"][:65]
    keys = ("source_northing", "source_easting", "target_northing", "target_easting")
    given = np.array([[float(row[key]) for key in keys] for row in read_rows(SAMPLES / "control.csv")])
    assert titles[2:4] == ("Source X (north)", "Source Y (east)")
    assert np.array_equal([row[2:6] for row in rows], given)
    shifts, used = given[:, 2:] - given[:, :2], np.array([row[1] == "used" for row in rows])
    assert (rows[1][:2], used.sum()) == (("P02", "off"), 56)
    assert np.allclose([row[6:8] for row in rows], shifts - shifts[used].mean(axis=0), atol=0.00051)


@pytest.mark.slow
def test_the_schedule_holds_the_very_coordinates_that_were_written(tmp_path):
    outputs = ["-o", str(tmp_path / "new.shp"), "--workbook", str(tmp_path / "r.xlsx"), "--round", "0.01"]
    main(["cadastre", *FIT, *PARCELS, "--kriging", *outputs])
    rows = [row for row in sheets(tmp_path / "r.xlsx")["Boundary points and areas"][1:] if row[1]]
    for columns, area_column, path in (
        (slice(2, 4), 6, SAMPLES / "parcels.shp"),
        (slice(4, 6), 7, tmp_path / "new.shp"),
    ):
        rings = [np.reshape(feature, (-1, 2)) for feature in shapefile_features(path)]
        assert np.allclose([row[columns] for row in rows], np.vstack([ring[:-1, ::-1] for ring in rings]), 0, 0.00051)
        assert np.allclose([row[area_column] for row in rows if row[1] == "1"], list(map(area, rings)), 0, 0.0051)


def test_a_long_schedule_says_where_it_stops_and_holes_are_numbered_apart(tmp_path, monkeypatch):
    hole = (np.array(SQUARE[::-1]) - SQUARE[0]) / 10 + SQUARE[0] + 20
    parcels = write_shapefile(tmp_path / "p.shp", [[SQUARE, hole], None, [SQUARE], [SQUARE]])
    monkeypatch.setattr(html, "MOST_PRINTED_ROWS", 16)
    outputs = ["--report", str(tmp_path / "r.html"), "--workbook", str(tmp_path / "r.xlsx")]
    main(["audit", *FIT[1:], "--parcels", str(parcels), "--scale", "1200", *outputs])
    page, rows = (
        (tmp_path / "r.html").read_text(encoding="utf-8"),
        sheets(tmp_path / "r.xlsx")["Boundary points and areas"],
    )
    assert "Only the first 3 of 4 parcels" in page
    assert "Location map" in page
    assert [row[1] for row in rows[1:17]] == [*"1234", "2-1", "2-2", "2-3", "2-4", *"12341234"]
    assert rows[1][6] == 9900


def test_a_bad_model_gets_no_schedule(tmp_path):
    main(
        [
            "cadastre",
            FIT[0],
            "--from",
            "2097",
            "--to",
            "5186",
            *PARCELS,
            "-o",
            str(tmp_path / "n.shp"),
            "--report",
            str(tmp_path / "r.html"),
        ]
    )
    assert "They are not listed" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_workbook_by_another_name_is_refused(tmp_path):
    assert main(["fit", *FIT, "--workbook", str(tmp_path / "r.csv")]) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "name", "is_misnamed"),
    [
        *((command, "r.pdf", True) for command in ("fit", "adjust", "audit", "cadastre")),
        ("fit", "r.hwp", True),
        ("fit", "r.HTM", False),
    ],
)
@pytest.mark.slow
def test_a_report_of_any_name_is_written_as_released_and_said_to_be_html(tmp_path, capsys, command, name, is_misnamed):
    more = [*PARCELS, "-o", str(tmp_path / "p.shp")] if command == "cadastre" else []
    assert main([command, *FIT, *more, "--report", str(tmp_path / name), "--json"]) == 0
    assert (tmp_path / name).read_bytes().startswith(b"<!DOCTYPE html>")
    said, warning = capsys.readouterr(), f"{name}: This file is HTML"
    assert (warning in said.err, warning in " ".join(json.loads(said.out)["warnings"])) == (is_misnamed, is_misnamed)


def test_every_table_of_a_report_has_north_before_east(tmp_path):
    asked = ["--adjust-network", "--mean-deviation", "-o", str(tmp_path / "p.shp")]
    assert main(["cadastre", *FIT, *PARCELS, *asked, "--workbook", str(tmp_path / "r.xlsx")]) == 0
    book = sheets(tmp_path / "r.xlsx")
    assert {"Correlations", "Points against the tolerance"} <= set(book)
    for title, rows in book.items():
        axes = re.findall(r"\b(north|east)\b", str(rows).lower()) if title != "Summary" else []
        assert axes == ["north", "east"] * (len(axes) // 2), title


def test_users_text_stays_text(tmp_path):
    text = '=1+1 </style><b>"\x01'
    grid = Grid(["name", "value"], [["007", "1.50"], [text, "-"]])
    sections = [Section("a/b", [grid]), Section("a/b", [grid])]
    report = Document("Title", [], [], sections, title_block=TitleBlock(project=text))
    page = html.to_html(report)
    assert (page.count("</style>"), "<b>" in page, "counter(pages)" in page) == (1, False, True)
    workbook.write_report_workbook(report, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["Summary", "a b", "a b 2"]
    assert [(cell.value, cell.number_format) for cell in book["a b"][2]] == [("007", "General"), (1.5, "0.00")]
    assert book["a b"]["A3"].data_type == "s"
    ElementTree.fromstring(point_map(np.zeros((1, 2)), [text], ["used"], {"used": "used"}))
    assert document.TitleBlock().rows[-1][1].startswith("20")


def test_the_maps_put_north_up_and_name_the_place():
    assert "도동리" in location_map(np.array([[130.905, 37.484]]))
    figure = point_map(np.array([[0.0, 0.0], [500.0, 900.0]]), ["SW", "NE"], ["used"] * 2, {"used": "used"})
    south_west, north_east = (re.search(rf'x="(\S+)" y="(\S+)"[^>]*>{name}<', figure).groups() for name in ("SW", "NE"))
    assert float(north_east[0]) > float(south_west[0])
    assert float(north_east[1]) < float(south_west[1])


def test_a_resurvey_without_districts_is_not_listed_as_a_dash(tmp_path, capsys):
    lines = [line.split(",") for line in (SAMPLES / "control.csv").read_text(encoding="utf-8").splitlines()]
    (tmp_path / "c.csv").write_text("".join(",".join([line[0], *line[4:]]) + "\n" for line in lines), encoding="utf-8")
    main(["audit", str(tmp_path / "c.csv"), *FIT[1:], "--scale", "1200"])
    assert "need a resurvey: the area of the points without a district." in capsys.readouterr().out
