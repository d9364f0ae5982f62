"""Cuts resources/egm96-korea.json from PROJ's egm96_15.gtx (Debian's proj-data): make_egm96.py GTX"""

import json
import struct
import sys
from pathlib import Path

import numpy as np

WEST, SOUTH, EAST, NORTH = 122, 31, 134, 44
CREDIT = "EGM96 geoid, 15' grid, by NASA and the US National Imagery and Mapping Agency (now NGA). Public domain."


def main(path: Path) -> None:
    data = path.read_bytes()
    south, west, step, _, rows, columns = struct.unpack_from(">4d2i", data)
    world = np.frombuffer(data, ">f4", offset=40).reshape(rows, columns)
    first_row, last_row = (round((lat - south) / step) for lat in (SOUTH, NORTH))
    first_column, last_column = (round((lon - west) / step) for lon in (WEST, EAST))
    millimetres = np.rint(world[first_row : last_row + 1, first_column : last_column + 1] * 1000).astype(int)
    content = {"credit": CREDIT, "west": WEST, "south": SOUTH, "step": step, "millimetres": millimetres.tolist()}
    text = json.dumps(content, separators=(",", ":")).replace("],[", "],\n[")
    (Path(__file__).resolve().parent.parent / "resources" / "egm96-korea.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
