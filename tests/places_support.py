"""Tables and layers that name their places. PROJ puts the positions in each system."""

import csv

import numpy as np
from pyproj import Transformer

from korean_datum.core.geodesy.ellipsoids import METRES_PER_DEGREE
from korean_datum.core.geodesy.gazetteer import province

# City halls and other landmarks, with their lot addresses and 법정동 codes.
LANDMARKS = [
    ("서울특별시 중구 태평로1가 31", "1114010300", 126.9780, 37.5663),
    ("서울특별시 종로구 세종로 1-1", "1111011900", 126.9770, 37.5796),
    ("서울특별시 송파구 신천동 29", "1171010200", 127.1025, 37.5126),
    ("부산광역시 연제구 연산동 1000", "2647010200", 129.0750, 35.1798),
    ("광주광역시 서구 치평동 1200", "2914012000", 126.8515, 35.1600),
    ("대전광역시 서구 둔산동 1420", "3017011200", 127.3848, 36.3504),
    ("제주특별자치도 서귀포시 성산읍 성산리 1", "5013025921", 126.9405, 33.4590),
    ("경상북도 울릉군 울릉읍 도동리 206-1", "4794025024", 130.9057, 37.4844),
]


def projected(degrees, epsg):
    return np.column_stack(Transformer.from_crs(4326, epsg, always_xy=True).transform(*np.transpose(degrees).tolist()))


def towns(prefix):
    """The name, the code and the outline in degrees of each 동 whose code starts so."""
    units = province(prefix[:2])
    return [
        (units.names[unit], units.codes[unit], units.outlines.shapes.of(unit)[0] / METRES_PER_DEGREE)
        for unit in units.units(prefix)
    ]


def addressed(district="부산광역시 중구", prefix="26110"):
    """Addresses, and a point in the middle of each one's 동."""
    found = towns(prefix)
    return [f"{district} {name} 1" for name, _, _ in found], np.array([ring.mean(axis=0) for _, _, ring in found])


def write_table(path, titles, *columns):
    with open(path, "w", encoding="cp949", newline="") as stream:
        csv.writer(stream).writerows([titles, *zip(*columns)])
    return path


def address_table(path, epsg, north_first=False, **place):
    addresses, degrees = addressed(**place)
    east, north = projected(degrees, epsg).T
    return write_table(path, ["주소", "X", "Y"], addresses, *((north, east) if north_first else (east, north)))


def town_outlines(epsg, prefix="26110"):
    """Features and their codes, for `write_shapefile`."""
    found = towns(prefix)
    return [[projected(ring, epsg)] for _, _, ring in found], [code[:8] for _, code, _ in found]
