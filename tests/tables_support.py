"""Small tables in many spellings, and their conversion."""

import csv
import zipfile
from types import SimpleNamespace

import numpy as np
import openpyxl
from pyproj import Transformer

from support import by_proj, scattered

POINTS = [(198000.5, 451000.25), (198250.75, 451300.5), (197800.25, 450900.75)]
ANGLES = [((37, 33, 18.8), (126, 58, 19.0)), ((37, 33, 0.0), (126, 58, 50.0)), ((37, 4, 2.5), (127, 9, 5.0))]
DEGREES = [tuple(d + m / 60 + s / 3600 for d, m, s in (lon, lat)) for lat, lon in ANGLES]
CONTROL = np.hstack([scattered(8), by_proj(scattered(8)).round(3)])


def between(source, target, points):
    points = np.reshape(np.array(points, dtype=float), (-1, 2))
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*points.T.tolist()))


def text(header="name,easting,northing", row="P{n},{east},{north}", top=""):
    rows = [row.format(n=number, east=east, north=north) for number, (east, north) in enumerate(POINTS)]
    return top + "\r\n".join(filter(None, [header, *rows])) + "\r\n"


def angles(header, spell):
    """`spell` makes the text of one angle from its degrees, minutes and seconds."""
    return "\n".join(
        filter(None, [header, *(f"P{n},{spell(*lat)},{spell(*lon)}" for n, (lat, lon) in enumerate(ANGLES))])
    )


def control_text(title="", cells=("",) * 8, top="", bottom=""):
    rows = [f"P{n},{p[1]},{p[0]},{p[3]},{p[2]},{cell}" for n, (p, cell) in enumerate(zip(CONTROL.tolist(), cells))]
    return top + "\n".join([f"점명,구X,구Y,신X,신Y,{title}", *rows, bottom])


def saved(folder, content, name="in.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def convert(command, path, *words, source=5174, target=5186, status=0):
    """The command's result, with the output's `rows` and the converted `points`."""
    output, named = path.with_name("out.csv"), ["--from", source] if source else []
    result = command("convert", path, "-o", output, *named, "--to", target, "--overwrite", *words, status=status)
    if status:
        return result
    with open(output, encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream))
    header, *rows = rows[next(index for index, row in enumerate(rows) if "conversion_note" in row) :]
    first = next(index for index, title in enumerate(header) if title.startswith("converted_"))
    points = [row[first : first + 2] for row in rows if row[first]]
    return SimpleNamespace(**vars(result), rows=[dict(zip(header, row)) for row in rows], points=points)


def workbook(rows=None):
    book = openpyxl.Workbook()
    for row in rows or [["name", "easting", "northing"], *([f"P{n}", *point] for n, point in enumerate(POINTS))]:
        book.active.append(row)
    return book


def stored(book, folder, edit=None, member="xl/worksheets/sheet1.xml"):
    """`edit` changes the text of one member."""
    book.save(path := folder / "in.xlsx")
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if edit:
        edited = edit(members[member].decode()).encode()
        assert edited != members[member]
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in {**members, member: edited}.items():
                archive.writestr(name, content)
    return path
