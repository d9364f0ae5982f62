"""A large workbook against ogr2ogr."""

from __future__ import annotations

import zipfile
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

from korean_datum.scripts.benchmarks import data
from korean_datum.scripts.benchmarks.measuring import COMMAND, agree, race, run, show

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_SHEET, _STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
# ogr2ogr finds a workbook's points only through a virtual layer.
_VIRTUAL = (
    '<OGRVRTDataSource><OGRVRTLayer name="Sheet"><SrcDataSource>{path}</SrcDataSource>'
    '<GeometryField encoding="PointFromColumns" x="easting" y="northing"/></OGRVRTLayer></OGRVRTDataSource>'
)


def write_workbook(path: Path, count: int, seed: int) -> None:
    """As Excel writes it: texts in the shared table, and numbers with 17 digits."""
    openpyxl.Workbook().save(empty := path.with_name("empty.xlsx"))
    points = data.scattered(count, seed).round(3).tolist()
    texts = ["code", "name", "easting", "northing", *(f"도근{row}" for row in range(count))]
    header = "".join(f'<c r="{letter}1" t="s"><v>{index}</v></c>' for index, letter in enumerate("ABCD"))
    rows = "".join(
        f'<row r="{row}" spans="1:4"><c r="A{row}"><v>{row - 1}</v></c><c r="B{row}" t="s"><v>{row + 2}</v></c>'
        f'<c r="C{row}"><v>{east:.17g}</v></c><c r="D{row}"><v>{north:.17g}</v></c></row>'
        for row, (east, north) in enumerate(points, 2)
    )
    with zipfile.ZipFile(empty) as skeleton:
        members = {name: skeleton.read(name).decode() for name in skeleton.namelist()}
    members[_SHEET] = f'<worksheet {_MAIN}><sheetData><row r="1">{header}</row>{rows}</sheetData></worksheet>'
    members[_STRINGS] = f"<sst {_MAIN}>{''.join(f'<si><t>{text}</t></si>' for text in texts)}</sst>"
    if "sharedStrings" not in members["xl/_rels/workbook.xml.rels"]:
        link = (
            '<Relationship Id="strings" Target="sharedStrings.xml" Type="http://schemas.openxmlformats.org/'
            'officeDocument/2006/relationships/sharedStrings"/></Relationships>'
        )
        members["xl/_rels/workbook.xml.rels"] = members["xl/_rels/workbook.xml.rels"].replace("</Relationships>", link)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, content in members.items():
            book.writestr(name, content)


def workbook(folder: Path, options: Namespace, count: int = 1_000_000) -> None:
    write_workbook(source := folder / "table.xlsx", count, options.seed)
    (virtual := folder / "table.vrt").write_text(_VIRTUAL.format(path=source), encoding="utf-8")
    ours = partial(run, *COMMAND, "convert", source, "--from", 5174, "--to", 5186, "-o")
    peer = partial(run, "ogr2ogr", "-s_srs", "EPSG:5174", "-t_srs", "EPSG:5186")
    rivals = (
        partial(ours, folder / "out.csv"),
        partial(peer, "-lco", "GEOMETRY=AS_XY", folder / "out-peer.csv", virtual),
        partial(ours, folder / "out.xlsx"),
        partial(peer, folder / "out-peer.xlsx", virtual),  # which cannot write the coordinates, so it does less
    )
    times, peaks = race(options.repeats, folder, *rivals)
    converted, theirs = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1, usecols=used, encoding="utf-8")
        for name, used in (("out.csv", (4, 5)), ("out-peer.csv", (0, 1)))
    )
    work = f"Workbook of {count:,} rows to"
    show(f"{work} CSV", "`ogr2ogr`", *times[:2], f"{agree(converted, theirs)}; {peaks[0]:.0f} MB")
    show(f"{work} XLSX", "`ogr2ogr`", *times[2:], f"{peaks[2]:.0f} MB")
