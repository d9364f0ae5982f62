"""Rebuild resources/korea-outline.json from the Natural Earth provinces that ship with QGIS.

Usage: python scripts/make_outline.py /usr/share/qgis/resources/data/world_map.gpkg
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from osgeo import ogr

KOREAN = {
    "Seoul": "서울", "Busan": "부산", "Daegu": "대구", "Incheon": "인천", "Gwangju": "광주", "Daejeon": "대전",
    "Ulsan": "울산", "Sejong": "세종", "Gyeonggi": "경기", "Gangwon": "강원", "North Chungcheong": "충북",
    "South Chungcheong": "충남", "North Jeolla": "전북", "South Jeolla": "전남", "North Gyeongsang": "경북",
    "South Gyeongsang": "경남", "Jeju": "제주",
}  # fmt: skip
# Islands that Natural Earth omits, as squares: longitude, latitude, half the side in degrees.
ISLANDS = {
    ("Dokdo", "독도"): [(131.867, 37.241, 0.01)],
    ("Jeju", "제주"): [(126.27, 33.12, 0.01), (126.31, 33.95, 0.03), (126.95, 33.50, 0.02)],
    ("Incheon", "인천"): [(124.75, 37.77, 0.02), (125.99, 37.18, 0.03), (126.31, 37.26, 0.03), (126.28, 37.17, 0.03)],
    ("South Chungcheong", "충남"): [(126.08, 36.23, 0.02), (126.42, 36.34, 0.06), (125.56, 36.62, 0.02)],
    ("North Jeolla", "전북"): [(125.98, 36.12, 0.02), (126.43, 35.82, 0.05), (126.57, 35.85, 0.08)],
    ("South Jeolla", "전남"): [(125.20, 34.69, 0.02), (126.03, 35.35, 0.02), (127.25, 34.23, 0.03)],
    ("South Gyeongsang", "경남"): [(128.57, 34.64, 0.02), (128.44, 34.67, 0.03)],
}
CREDIT = "Made with Natural Earth (public domain). Small islands are added as rough squares."


def main(world_map: str) -> None:
    source = ogr.Open(world_map)
    regions: dict[tuple[str, str], list[list[float]]] = {}
    for feature in source.GetLayerByName("states_provinces"):
        if feature["iso_a2"] not in ("KR", "KP"):
            continue
        for polygon in feature.GetGeometryRef():
            names = (feature["name"], KOREAN[feature["name"]]) if feature["iso_a2"] == "KR" else ("North Korea", "북한")
            if names[0] == "Gyeonggi" and polygon.Centroid().GetX() < 126.5:
                names = ("Incheon", "인천")  # Ganghwa and Ongjin have been Incheon's since 1995
            if polygon.Centroid().GetX() > 130.7 and polygon.Centroid().GetY() < 38:
                names = ("Ulleungdo", "울릉도")
            for ring in polygon:
                regions.setdefault(names, []).append(
                    [round(value, 3) for point in ring.GetPoints() for value in point[:2]]
                )
    for names, islands in ISLANDS.items():
        for lon, lat, half in islands:
            corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
            ring = [round(value, 3) for east, north in corners for value in (lon + east * half, lat + north * half)]
            regions.setdefault(names, []).append(ring)
    entries = [
        {"en": en, "ko": ko, "south": ko != "북한", "rings": rings} for (en, ko), rings in sorted(regions.items())
    ]
    lines = ",\n".join(json.dumps(entry, ensure_ascii=False, separators=(",", ":")) for entry in entries)
    output = Path(__file__).parent.parent / "resources" / "korea-outline.json"
    output.write_text(f'{{"credit":{json.dumps(CREDIT)},"regions":[\n{lines}\n]}}\n', encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
