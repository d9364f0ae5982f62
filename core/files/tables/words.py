"""The words that tables use, in Korean and English. Patterns for titles match their `simplified` form."""

from __future__ import annotations

from ...geodesy.systems import KAN


def word(*spellings: str) -> str:
    """Not as part of a longer Latin word."""
    return f"(?<![a-z])(?:{'|'.join(spellings)})(?![a-z])"


def _lettered(letter: str) -> str:
    return word(
        f"(?:u?tmk?|pos|point|coord|map|gps|loc|geo|src|dst|old|new)?{letter}(?:coord|coordinate|crd|pos|cnts|dnts)?"
    )


# In order of precedence: 경도(X) is a longitude.
AXES = {
    "lon": "경도|" + word("longitude", "long?", "lng", "lon(?:deg|min|sec|dms|[dms])"),
    "lat": "위도|북위|" + word("latitude", "lat", "lat(?:deg|min|sec|dms|[dms])"),
    "east": "횡선|횡좌표|동향|^(?:[xy] ?(?:좌표)? e|e [xy])(?: m)?$|" + word("easting", "east"),
    "north": "종선|종좌표|북향|^(?:[xy] ?(?:좌표)? n|n [xy])(?: m)?$|" + word("northing", "north"),
    "x": _lettered("x") + "|엑스 ?(?:좌표|축|값|$)",
    "y": _lettered("y") + "|와이 ?(?:좌표|축|값|$)",
    "e": word("e"),
    "n": word("n"),
}
EAST_LONGITUDE = "동경"  # also the Tokyo datum, so it is an axis only as a whole title
PARTNERS = {"lon": "lat", "east": "north", "x": "y", "e": "n"}
# "old" and "world" name a datum, which may be on either side.
SIDES = {
    "source": "변환 ?전|원본|" + word("source", "src", "from", "before", "src[xy]"),
    "target": "변환 ?후|목표|" + word("target", "tgt", "dst", "to", "after", "dst[xy]"),
    "old": "지역|베셀|동경|기존|종전|(?<![가-힣])구(?![역분간])|" + word("old[xy]?", "bessel", "tokyo", "local"),
    "world": "세계|(?<![가-힣])신|" + word("new[xy]?", "world", "grs", "wgs", "itrf", "gnss", "gps"),
}
_SIGMA = "(?:sigma|std|stdev|std dev|sd|σ|표준 ?편차|표준 ?오차)"
ROLES = {
    "height_sigma": word("sigma (?:h|up|height)", "height sigma") + "|높이 ?표준편차",
    "sigma": f"^(?:source |target |수평 ?|거리 ?)?{_SIGMA}$",
    "weight": f"{word(_SIGMA, 'σ[xyen]', 'weight', 'accuracy', 'precision', 'uncertainty', 'variance', '[hv]?rmse?')}"
    "|표준 ?편차|가중|경중률|중량|정확도|정밀도|불확도|분산|오차",
    "residual": "잔차|편차|교차(?![로점])|차이|보정량|이동량|δ|" + word("residuals?", "correction", "delta", "diff"),
    "geoid": "지오이드|" + word("geoid", "undulation"),
    "orthometric": "표고|해발|수준고|해수?면|"
    + word("ortho(?:metric)?", "elevation", "elev", "a?msl", "m?asl", "sea level"),
    "height": "타원체고|높이|고도|" + word("height", "h"),
    "origin": "^(?:(?:투영|좌표|측량|기준|적용|변환 ?[전후]|source|target) ?)?"
    "(?:origin|belt|원점|좌표계|측지계|투영법|epsg|srid|crs|srs)"
    " ?(?:명|명칭|구분|코드|종류|번호|code|name|id)?$",
    "from": "^(?:from|시점|기점|출발점|시작점) ?(?:명|번호)?$",
    "to": "^(?:to|종점|도착점|끝점) ?(?:명|번호)?$",
    "name": "점 ?명|명칭|^이름$|^측점$|^(?:point |station )?name$|^point$|^station$",
    "number": "점 ?번호|^번호$|^(?:point )?(?:id|no)$",
    "district": "^(?:district|sheet|zone|지구|구역|도엽|도곽|토지소재지|소재지)(?:명|번호)?$",
    "kind": "^(?:kind|type|종류|구분|점 ?종류)$",
    "in_use": "^(?:공통점 ?)?(?:사용|채택|적용|활용|포함) ?(?:여부|유무|구분)(?: y n| o x)?$|^(?:use yn|enabled?)$",
    "excluded": "^(?:제외|미사용|배제) ?(?:여부|유무)?$|^excluded?$",
    "checked": "^(?:검사점|점검점|검증점) ?(?:여부|유무)?$",
    "role": "^(?:role|use|used|status|사용|채택|용도|역할)$",
    "unit": "^(?:units?|(?:좌표 ?|거리 ?)?단위)$",
    "distance": "거리|기선장|" + word("distance", "length", "dist"),
}
# Amounts that can be as large as coordinates.
AMOUNTS = "면적|지가|금액|가격|인구|매출|코드|우편|일자|전화|" + word(
    "area", "price", "cost", "code", "cd", "zip", "date"
)
POSITION = "좌표|위치|위경도|경위도|" + word(
    "coord(?:inate)?s?", "position", "location", "lat ?lo?ng?", "lon ?lat", "xy"
)
# Points of one figure, which are therefore in one system.
FIGURE_PARTS = "시점|종점|기점|시작|종료|끝|출발|도착|승차|하차|중심|중간|입구|출구|최소|최대|[좌우][상하]|" + word(
    "start", "end", "begin", "min", "max", "cent(?:re|er)", "pickup", "dropoff", "dest(?:ination)?"
)
DISTANCE_KINDS = {
    "slope": "사거리|경사|" + word("slope", "slant"),
    "grid": "평면|도상|좌표|" + word("grid", "plane"),
    "ellipsoid": "타원체|구면|기준면|" + word("ellipsoid(?:al)?", "geodesic"),
}

ANGLE_PARTS = {
    "degrees": ("도", "°", "d", "deg", "degree", "degrees", "dd"),
    "minutes": ("분", "′", "'", "m", "min", "minute", "minutes", "mm"),
    "seconds": ("초", "″", '"', "′′", "''", "s", "sec", "second", "seconds", "ss"),
}
ANGLE_NOTATIONS = {
    "dms": "도 ?분 ?초|60 ?진|" + word("d ?ms", "d+ ?mm ?ss+(?: s+)?", "(?:lat|lon)dms", "d m s"),
    "dm": "(?<![위경년연])도 ?분|" + word("nmea", "d+ ?mm(?: ?m+)?", "ddm", "dm"),
    "radians": "라디안|" + word("rad", "radians?"),
}
METRES_IN = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "미터"), 1.0),
    **dict.fromkeys(("km", "kilometers", "kilometres", "킬로미터"), 1000.0),
    **dict.fromkeys(("cm", "centimeters", "centimetres", "센티미터"), 0.01),
    **dict.fromkeys(("mm", "millimeters", "millimetres", "밀리미터"), 0.001),
    **dict.fromkeys(("간", "間", "kan"), KAN),
}
OTHER_UNITS = (
    *("ft", "feet", "foot", "usft", "yd", "yard", "yards", "mi", "mile", "miles", "inch", "dm", "ppm", "gon", "grad"),
    *("chain", "chains", "인치", "체인"),
    *("피트", "야드", "마일", "해리", "척", "尺", "자", "리", "里", "천m"),
)
UNIT_STATEMENT = r"(?:단\s*위|units?)\s*[:=]?\s*\(?\s*([^\s,()\[\]]+)"

YES = (
    "yes",
    "y",
    "1",
    "true",
    "t",
    "o",
    "○",
    "◯",
    "〇",
    "●",
    "◎",
    "ㅇ",
    "ᄋ",
    "v",
    "✓",
    "✔",
    "√",
    "여",
    "예",
    "유",
    "네",
)
CROSSES = ("x", "×", "✕", "✗", "✘", "☓")
NO = (*CROSSES, "no", "n", "0", "false", "f", "부", "아니오", "아니요", "무")
USED = ("use", "used", "on", "사용", "사용함", "사용중", "공통점", "채택", "적용", "포함", "활용")
CHECK = ("check", "checkpoint", "검사", "검사점", "점검", "점검점", "검증", "검증점")
OFF = (
    *("off", "unused", "notused", "exclude", "excluded", "제외", "제외함", "배제", "미사용", "불사용", "비사용"),
    *("사용안함", "사용하지않음", "사용불가", "안함", "미채택", "불채택", "미적용"),
)
UNSOUND = ("망실", "훼손", "파손", "폐기", "불량", "부적합", "lost", "destroyed", "rejected")
POINT_KINDS = {"control": ("control", "기준", "도근", "삼각", "보조"), "boundary": ("boundary", "경계", "필계")}
# The first cell of a row that is no point.
SUMMARIES = (
    *("total", "sum", "average", "mean", "합계", "총계", "소계", "총합", "계", "평균", "평균값", "평균치", "무게중심"),
    *("최대", "최대값", "최댓값", "최소", "최소값", "최솟값"),
)
FURNITURE = (
    r"(?:최대|최소|표준편차|비고|단위|이상|끝|이하여백|notes?|date|signature)(?::.*)?"
    r"|(?:작성|확인|검사|검토|측량|계산|관측|승인|담당|입회)(?:자|일|일자|기관)(?:[:(].*)?|※.*"
)

# The belts by their meridian. Jeju has the central one and a false northing of its own.
BELTS = {
    "jeju": ("제주|jeju", 127),
    "east sea": ("동해|울릉|east ?sea", 131),
    "west": ("서부|" + word("west(?:ern)?"), 125),
    "central": ("중부|" + word("central", "middle"), 127),
    "east": ("동부|" + word("east(?:ern)?"), 129),
}
NAMED_BELT = r"(?:서부|중부|동부|동해|울릉|제주)\s*원점(?:[^\d\0]{0,12}(?:50|55|60)(?: ?만|0,?000(?!\d))\)?)?"
BELT_STATEMENT = NAMED_BELT + r"|원점\s*[:=]?\s*(?:서부|중부|동부|동해|울릉|제주)|EPSG\W*\d{4,5}"
ORIGIN_HINT = "원점|좌표계|측지계|타원체(?! ?[고거높])|" + word("epsg", "srid", "crs", "datum", "ellipsoid")
WORLD_DATUM = "세계|grs ?80|wgs ?84|itrf|kgd|korea ?2000"
OLD_DATUM = "지역|베셀|동경|bessel|tokyo"
# In running text, 지역 alone is a region and 동경 is east longitude.
OLD_DATUM_STATEMENT = r"베셀|bessel|tokyo|(?:동경|지역|(?<![가-힣])구)\s*(?:측지계?|좌표계)|동경\s*원점|korean\s*1985"
FALSE_NORTHING = r"(?<![\d,])(50|55|60)(?: ?만|0,?000(?!\d))"
OLD_DATUM_REMARK = r"(?:베셀|bessel)\s*(?:1841|타원체)?|(?:동경|지역|구)\s*(?:측지계|좌표계)|tokyo\s*datum"
BARE_BELT = "(?:서|중|동)부|동해|(?:west|east)(?:ern)?|central|middle|east ?sea"
BELT_BY_MERIDIAN = {str(meridian): belt for belt, (_, meridian) in BELTS.items() if belt != "jeju"}
MERIDIAN_CELL = r"(125|127|129|131)(?:\.0+|\.00289\d*)? ?[°도]? ?e?"
UTM_ZONE = "(5[12]) ?[ns]"  # S is the latitude band, not the southern hemisphere
BELT_TITLE = "자오선|투영|좌표대|" + word("meridian", "tm", "projection")
ZONE_TITLE = "구역|존|" + word("zone", "utm")
# Under these, 동부 is a part of town or a branch office.
REGION_TITLE = (
    "권역|지역|지구|관할|지사|지점|지부|본부|사업소|센터|기관|부서|시군|도시|해역|방[향위면]|[시청서]$|"
    + word("district", "region", "area", "branch", "office", "direction", "side")
)
REMARK = "비고|참고|메모|특이|" + word("remarks?", "notes?", "comments?", "memo")
CONVERSION = "변환|→|conver|transform"

# Labels inside one cell, as in "위도 37.5 경도 126.9". X and Y leave the order open.
LABELS = {
    "north": "위도|북위|종선|latitude|lat|northing|N(?= ?[=:])",
    "east": "경도|동경|횡선|longitude|long|lon|lng|easting|E(?= ?[=:])",
    "x": "X",
    "y": "Y",
}
REFERENCE_TARGETS = {
    "국가지점번호": "national-point-number",
    "nationalpointnumber": "national-point-number",
    "mgrs": "mgrs",
}
