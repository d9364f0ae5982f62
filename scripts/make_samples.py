"""Rebuild resources/samples: invented parcels and points in Seoul, with a known distortion. Needs GDAL and pyproj."""

from __future__ import annotations

import numpy as np
from osgeo import ogr, osr
from pyproj import Transformer

from checkout import ROOT

FOLDER = ROOT / "resources" / "samples"
WEST, SOUTH, SIZE = 197_400.0, 450_400.0, 1200.0


def surveyed(east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The national transformation, a local offset, a gentle warp, and a step between two districts."""
    new_east, new_north = Transformer.from_crs(5174, 5186, always_xy=True).transform(east, north)
    step = 0.16 * (east > WEST + SIZE / 2)
    return new_east + 1.05 + step + 0.04 * np.sin((north - SOUTH) / 400), new_north + 0.72 + 0.05 * np.cos(
        (east - WEST) / 350
    )


def write_parcels(random: np.random.Generator) -> None:
    steps = np.arange(13) * 24.0
    corners = np.stack(np.meshgrid(WEST + 150 + steps, SOUTH + 450 + steps[:9]), axis=-1)
    corners = (corners + random.uniform(-5, 5, corners.shape)).round(2)
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(5174)
    for old in FOLDER.glob("parcels.*"):
        old.unlink()
    source = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(FOLDER / "parcels.shp"))
    layer = source.CreateLayer(
        "parcels", reference, ogr.wkbPolygon, ["ENCODING=CP949", "DBF_DATE_LAST_UPDATE=2026-01-01"]
    )
    for name, kind in (("지번", ogr.OFTString), ("지목", ogr.OFTString), ("면적", ogr.OFTInteger)):
        field = ogr.FieldDefn(name, kind)
        field.SetWidth(9)
        layer.CreateField(field)
    for number, (row, column) in enumerate(np.ndindex(8, 12), 1):
        ring = [corners[row + up, column + right] for up, right in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POLYGON(({','.join(f'{e} {n}' for e, n in ring)}))"))
        for index, value in enumerate(
            (str(number), str(random.choice(["대", "전", "답"])), round(feature.geometry().Area()))
        ):
            feature.SetField(index, value)
        layer.CreateFeature(feature)


def write_tables(random: np.random.Generator) -> None:
    lattice = np.stack(np.meshgrid(*[np.linspace(40, SIZE - 40, 8)] * 2), axis=-1).reshape(-1, 2)
    east, north = (np.add(lattice, (WEST, SOUTH)) + random.uniform(-40, 40, lattice.shape)).round(2).T
    new_east, new_north = surveyed(east, north) + random.normal(0, 0.004, (2, len(east)))
    lines = ["name,district,role,kind,source_easting,source_northing,target_easting,target_northing"]
    for index in range(len(east)):
        checked = index in (9, 14, 26, 37, 42, 49, 54)
        labels = [
            "동부" if east[index] > WEST + SIZE / 2 else "서부",
            *(("check", "boundary") if checked else ("used", "control")),
        ]
        numbers = f"{east[index]:.2f},{north[index]:.2f},{new_east[index]:.3f},{new_north[index]:.3f}"
        lines.append(f"P{index + 1:02d},{','.join(labels)},{numbers}")
    (FOLDER / "control.csv").write_text("\n".join(lines) + "\n", encoding="utf-8-sig")
    rows = [f"{index + 1:03d},도근{index + 1},{north[index]:.2f},{east[index]:.2f}" for index in range(0, 60, 8)]
    (FOLDER / "points.csv").write_bytes("\r\n".join(["번호,점명,X좌표,Y좌표", *rows, "099,망실,,", ""]).encode("cp949"))


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    write_parcels(generator)
    write_tables(generator)
