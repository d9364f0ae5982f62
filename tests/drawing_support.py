"""Drawings made and read by ezdxf, and where PROJ says that they should go."""

import ezdxf
import numpy as np
from ezdxf.math import Vec2
from pyproj import Transformer

SITE = Vec2(198_000, 451_000)
TARGET = 5187  # the next belt, where the grid turns by 1.2 degrees and the scale changes by 4 in 10,000
_TO_TARGET = Transformer.from_crs(5174, TARGET, always_xy=True)


def at(east, north):
    return SITE + Vec2(east, north)


def flat(points):
    return np.array([(point[0], point[1]) for point in points], dtype=float).reshape(-1, 2)


def moved(points):
    return np.column_stack(_TO_TARGET.transform(*flat(points).T.tolist()))


def new_drawing(version="R2018"):
    drawing = ezdxf.new(version)
    drawing.modelspace().add_line(at(-100, -100), at(200, 200))
    return drawing


def typed(path, entities, blocks="", objects="", newline="\r\n"):
    """A drawing from groups that are written out with spaces between them."""
    sections = {
        "HEADER": "9 $ACADVER 1 AC1015 9 $DWGCODEPAGE 3 ANSI_949",
        "BLOCKS": blocks,
        "ENTITIES": entities,
        "OBJECTS": objects,
    }
    text = " ".join(f"0 SECTION 2 {name} {groups} 0 ENDSEC" for name, groups in sections.items())
    path.write_bytes(newline.join([*text.split(), "0", "EOF", ""]).encode("cp949"))
    return path


def groups_of(path, kind):
    """Of the first record of that kind: the values of each code."""
    lines = path.read_bytes().decode("cp949").splitlines()
    found = {}
    start = next(index for index in range(0, len(lines), 2) if (int(lines[index]), lines[index + 1]) == (0, kind))
    for code, value in zip(map(int, lines[start + 2 :: 2]), lines[start + 3 :: 2]):
        if code == 0:
            break
        found.setdefault(code, []).append(value)
    return found


def point_of(groups, code, number=0):
    return float(groups[code][number]), float(groups[code + 10][number])


def convert(command, source, target=TARGET):
    """The output's path, and the warnings."""
    output = source.with_name("after.dxf")
    return output, command("convert", source, "-o", output, "--from", 5174, "--to", target).stderr


def converted(command, folder, drawing, target=TARGET):
    """The drawing as ezdxf reads it before and after, and the warnings."""
    drawing.saveas(folder / "before.dxf")
    output, warnings = convert(command, folder / "before.dxf", target)
    return ezdxf.readfile(folder / "before.dxf"), ezdxf.readfile(output), warnings


def old_northings(path):
    """The records that still hold a number like a northing of the site."""
    lines, kinds, kind = path.read_bytes().splitlines(), set(), ""
    for code, value in zip(map(int, lines[::2]), lines[1::2]):
        if code == 0:
            kind = value.decode()
        elif (10 <= code < 60 or 110 <= code < 150 or 1010 <= code < 1060) and abs(abs(float(value)) - SITE.y) < 5000:
            kinds.add(kind)
    return kinds
