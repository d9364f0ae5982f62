"""The systems used in Korea, under the names that users know."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from .projections import GaussSchreiber, Projection, TransverseMercator, WebMercator
from .systems import (
    AROUND_KOREA,
    KAN,
    KOREA_2000,
    KOREAN_1985,
    SOUTH_KOREA,
    TOKYO_1892,
    TOKYO_CORRECTION,
    WGS_84,
    Box,
    Datum,
    System,
)

# English, Korean, meridian, false northing, zone; then the EPSG codes on Korean 1985, modified Korean 1985,
# Tokyo 1892, Korea 2000 and the 2010 zones.
_BELTS = (
    ("West Belt", "서부원점", 125.0, 500e3, Box(124, 33, 126, 43), (2098, 5173, 5169, 5180, 5185)),
    ("Central Belt", "중부원점", 127.0, 500e3, Box(126, 33.7, 128, 43), (2097, 5174, 5170, 5181, 5186)),
    ("Central Belt Jeju", "제주원점", 127.0, 550e3, Box(126, 33, 127.1, 34.1), (5168, 5175, None, 5182, None)),
    ("East Belt", "동부원점", 129.0, 500e3, Box(128, 33, 130, 43), (2096, 5176, 5171, 5183, 5187)),
    ("East Sea Belt", "동해(울릉)원점", 131.0, 500e3, Box(130, 33, 132, 43), (5167, 5177, 5172, 5184, 5188)),
)
LOCAL_ORIGINS = {
    "MANGSAN": "망산",
    "GYEYANG": "계양",
    "JOBON": "조본",
    "GARI": "가리",
    "DEUNGGYEONG": "등경",
    "GOCHO": "고초",
    "YULGOK": "율곡",
    "HYEONCHANG": "현창",
    "GUAM": "구암",
    "GEUMSAN": "금산",
    "SORA": "소라",
}


def _plane(code: int | str, english: str, korean: str, datum: Datum, zone: Box, *numbers: float) -> System:
    identifier = code if isinstance(code, str) else f"EPSG:{code}"
    return System(identifier, english, korean, datum, TransverseMercator(datum.ellipsoid, *numbers), zone=zone)


def _belts() -> Iterator[System]:
    for english, korean, meridian, northing, zone, (plain, modified, tokyo, world, current) in _BELTS:
        rest = (38.0, 1.0, 200e3, northing)
        cadastral = (meridian + TOKYO_CORRECTION, *rest)
        if current:
            names = (f"Korea 2000 / {english} 2010", f"세계측지계 {korean} 2010")
            yield _plane(current, *names, KOREA_2000, replace(zone, south=33), meridian, 38.0, 1.0, 200e3, 600e3)
        names = (f"Korean 1985 / Modified {english}", f"지역측지계 보정된 {korean}")
        yield _plane(modified, *names, KOREAN_1985, zone, *cadastral)
        yield _plane(world, f"Korea 2000 / {english}", f"세계측지계 {korean}", KOREA_2000, zone, meridian, *rest)
        names = (f"Korean 1985 / {english}", f"지역측지계 {korean} 보정 안 됨")
        yield _plane(plain, *names, KOREAN_1985, zone, meridian, *rest)
        if tokyo:
            yield _plane(
                tokyo, f"Tokyo 1892 / Korea {english}", f"동경 1892 {korean}", TOKYO_1892, zone, meridian, *rest
            )
        yield System(
            "GAUSS-SCHREIBER-"
            + english.replace("Central Belt Jeju", "Jeju").replace(" Belt", "").replace(" ", "-").upper(),
            f"Cadastral {english}, Gauss-Schreiber",
            f"지적 {korean} 가우스상사이중투영",
            KOREAN_1985,
            GaussSchreiber(KOREAN_1985.ellipsoid, *cadastral),
            zone=zone,
        )


def _single_zones() -> Iterator[System]:
    unified, katec = (127.5, 38.0, 0.9996, 1e6, 2e6), (128.0, 38.0, 0.9999, 400e3, 600e3)
    yield _plane(5179, "Korea 2000 / Unified CS", "세계측지계 UTM-K", KOREA_2000, AROUND_KOREA, *unified)
    yield _plane(5178, "Korean 1985 / Unified CS", "지역측지계 UTM-K", KOREAN_1985, AROUND_KOREA, *unified)
    yield _plane("KATEC", "KATEC on Bessel", "카텍 베셀", KOREAN_1985, SOUTH_KOREA, *katec)
    yield _plane("KATEC-GRS80", "KATEC on GRS80", "카텍 GRS80", KOREA_2000, SOUTH_KOREA, *katec)
    names = ("Single zone for the peninsula, Lee 1992", "한반도 단일 좌표계 1992")
    yield _plane("PENINSULA-1992", *names, KOREAN_1985, AROUND_KOREA, 127.5, 38.0, 0.9997, 500e3, 600e3)
    for number, meridian in ((52, 129.0), (51, 123.0)):
        names = (f"WGS 84 / UTM zone {number}N", f"WGS 84 UTM {number}N 구역")
        zone = Box(meridian - 3, 31, meridian + 3, 44)
        yield _plane(32600 + number, *names, WGS_84, zone, meridian, 0.0, 0.9996, 500e3, 0.0)


def _web_maps() -> Iterator[System]:
    mercator = WebMercator(WGS_84.ellipsoid, 0.0, 0.0, 1.0, 0.0, 0.0)
    yield System("EPSG:3857", "WGS 84 / Pseudo-Mercator", "웹 메르카토르", WGS_84, mercator)
    kakao = _plane("WCONGNAMUL", "Kakao Map, EPSG:5181 × 2.5", "카카오맵 WCONGNAMUL", KOREA_2000, SOUTH_KOREA, 127.0)
    yield replace(kakao, unit=0.4)


def _local_planes() -> Iterator[System]:
    planes = [("LOCAL", "Unnamed local plane", "임의 평면좌표")]
    planes += [(f"LOCAL-{key}", f"{key.title()} origin", f"{name}원점") for key, name in LOCAL_ORIGINS.items()]
    for identifier, english, korean in planes:
        yield System(identifier, english, korean, None, origin=identifier)
        yield System(f"{identifier}-KAN", f"{english}, in kan", f"{korean} 간 단위", None, unit=KAN, origin=identifier)


_GEOGRAPHIC = (
    System("EPSG:4326", "WGS 84", "WGS 84 경위도", WGS_84),
    System("EPSG:4737", "Korea 2000", "세계측지계 경위도", KOREA_2000),
    System("EPSG:4162", "Korean 1985", "지역측지계 경위도", KOREAN_1985),
    System("EPSG:5132", "Tokyo 1892", "동경 1892 경위도", TOKYO_1892),
)
CATALOGUE = {
    system.id: system for system in (*_belts(), *_single_zones(), *_GEOGRAPHIC, *_local_planes(), *_web_maps())
}
WEB_MERCATOR = CATALOGUE["EPSG:3857"]
WORLD_GEOGRAPHIC = CATALOGUE["EPSG:4737"]
ZONES_2010 = tuple(CATALOGUE[f"EPSG:{code}"] for code in range(5185, 5189))


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _names() -> dict[str, System]:
    # A bare 중부원점 is left out on purpose: it names five systems that lie up to 100 km apart.
    aliases = {"UTM-K": "EPSG:5179", "UTM51N": "EPSG:32651", "UTM52N": "EPSG:32652", "TM128": "KATEC", "카텍": "KATEC"}
    aliases.update(dict.fromkeys(("Web Mercator", "EPSG:900913", "ESRI:102100"), WEB_MERCATOR.id))
    names = {_key(alias): CATALOGUE[identifier] for alias, identifier in aliases.items()}
    for system in CATALOGUE.values():
        known = [system.id, system.id.split(":")[-1], system.name_en, system.name_ko]
        if "보정된" in system.name_ko:
            known.append(system.name_ko.replace("지역측지계", ""))
        if system.id.startswith("LOCAL-") and system.origin != "LOCAL":
            known += [system.id[6:], system.name_ko.replace("원점", "").replace("단위", "")]
        names.update({_key(name): system for name in known})
    return names


_BY_NAME = _names()


def find(name: str) -> System | None:
    """By id, EPSG number, or English or Korean name; case, spaces and punctuation do not matter."""
    return _BY_NAME.get(_key(name))


def search(words: str) -> list[System]:
    keys = [_key(word) for word in words.split()]
    texts = {system.id: _key(system.id + system.name_en + system.name_ko) for system in CATALOGUE.values()}
    return [CATALOGUE[identifier] for identifier, text in texts.items() if all(key in text for key in keys)]


def zone_2010(lon: float) -> System:
    return ZONES_2010[min(max(int((lon - 124) // 2), 0), 3)]


def plane_near(datum: Datum, lon: float) -> System:
    """The belt on the datum's frame that covers a longitude: somewhere to do plane work on geographic data."""
    zone = zone_2010(lon)
    if datum.is_world:
        return zone
    if datum.frame == KOREAN_1985.frame:
        return CATALOGUE[("EPSG:5173", "EPSG:5174", "EPSG:5176", "EPSG:5177")[ZONES_2010.index(zone)]]
    return custom(datum, TransverseMercator(datum.ellipsoid, zone.zone.centre[0]))


def custom(datum: Datum, projection: Projection | None, unit: float = 1.0) -> System:
    """A system outside the catalogue. Its id is the PROJ string that defines it."""
    if projection is None:
        name = f"{datum.ellipsoid.name}"
        return System(f"+proj=longlat {datum.ellipsoid.proj_terms()}", f"Geographic, {name}", f"경위도, {name}", datum)
    if projection == WEB_MERCATOR.projection:
        return WEB_MERCATOR
    if datum.longitude_correction:
        projection = replace(projection, central_meridian=projection.central_meridian + datum.longitude_correction)
        datum = KOREAN_1985
    numbers = (
        f"{datum.ellipsoid.name}, {projection.central_meridian:.10g}°E {projection.origin_latitude:.10g}°N, "
        f"k {projection.scale_factor:.10g}, E {projection.false_easting:.12g} N {projection.false_northing:.12g}"
    )
    identifier = projection.proj_terms() + (f" +to_meter={unit!r}" if unit != 1 else " +units=m")
    return System(identifier, f"Custom TM ({numbers})", f"사용자 정의 TM ({numbers})", datum, projection, unit)
