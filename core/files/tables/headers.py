"""What a column's title says of its content, in Korean or English."""

from __future__ import annotations

import re
import unicodedata


def _word(*spellings: str) -> str:
    """Not as part of a longer Latin word."""
    return f"(?<![a-z])(?:{'|'.join(spellings)})(?![a-z])"


def _lettered(letter: str) -> str:
    return _word(
        f"(?:u?tmk?|pos|point|coord|map|gps|loc|geo|src|dst|old|new)?{letter}(?:coord|coordinate|crd|pos|cnts|dnts)?"
    )


# In order of precedence: 경도(X) is a longitude.
_AXES = {
    "lon": "경도|" + _word("longitude", "long?", "lng"),
    "lat": "위도|" + _word("latitude", "lat"),
    "east": "횡선|횡좌표|동향|" + _word("easting", "east"),
    "north": "종선|종좌표|북향|" + _word("northing", "north"),
    "x": _lettered("x"),
    "y": _lettered("y"),
    "e": _word("e"),
    "n": _word("n"),
}
PARTNERS = {"lon": "lat", "east": "north", "x": "y", "e": "n"}
# "old" and "world" name a datum, which may be on either side.
_SIDES = {
    "source": "변환전|원본|" + _word("source", "src", "from", "before", "src[xy]"),
    "target": "변환후|목표|" + _word("target", "tgt", "dst", "to", "after", "dst[xy]"),
    "old": "지역|베셀|동경|기존|종전|(?<![가-힣])구(?![역분])|" + _word("old[xy]?", "bessel", "tokyo", "local"),
    "world": "세계|(?<![가-힣])신|" + _word("new[xy]?", "world", "grs", "wgs", "itrf", "gnss", "gps"),
}
_ROLES = {
    "height_sigma": _word("sigma (?:h|up|height)", "height sigma") + "|높이 ?표준편차",
    "sigma": "^(?:source |target )?(?:sigma|std|stdev|sd|σ|표준편차|표준오차)(?: m)?$",
    "geoid": "지오이드|" + _word("geoid", "undulation"),
    "orthometric": "표고|해발|" + _word("orthometric", "elevation", "elev"),
    "height": "타원체고|높이|고도|" + _word("height", "h"),
    "name": "점 ?명|명칭|^이름$|^측점$|^(?:point |station )?name$|^point$|^station$",
    "number": "점 ?번호|^번호$|^(?:point )?(?:id|no)$",
    "district": "^(?:district|sheet|zone|지구|구역|도엽|도곽|토지소재지|소재지)(?:명|번호)?$",
    "kind": "^(?:kind|type|종류|구분|점 ?종류)$",
    "role": "^(?:role|use|used|status|사용|사용 ?여부|용도)$",
    "origin": "^(?:origin|원점|원점명)$",
    "distance": "거리|기선장|" + _word("distance", "length"),
    "from": "^(?:from|시점|기점|출발점|시작점)$",
    "to": "^(?:to|종점|도착점|끝점)$",
}


def simplified(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]*\b)", " ", unicodedata.normalize("NFKC", title[:200]))
    return re.sub(r"[\W_]+", " ", spaced).strip().lower()


def axis_of(title: str) -> tuple[str, str] | None:
    """The axis that a title names, and the rest of the title, by which two columns pair up."""
    for text in (simplified(title), simplified(title.lower())):
        for axis, pattern in _AXES.items():
            if re.search(pattern, text):
                return axis, re.sub("|".join([*_AXES.values(), r"\s"]), "", text)
    return None


def side_of(title: str) -> str:
    return _first(_SIDES, title)


def role_of(title: str) -> str:
    return _first(_ROLES, title)


def _first(patterns: dict[str, str], title: str) -> str:
    texts = (simplified(title), simplified(title.lower()))
    return next((name for text in texts for name, pattern in patterns.items() if re.search(pattern, text)), "")
