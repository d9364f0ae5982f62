"""The words and codes by which data names a place. Codes are the gazetteer's, which are those of about 2012."""

from __future__ import annotations

# The gazetteer's code prefixes for each province, then its full names and its short ones.
PROVINCES = (
    (("11",), "서울특별시 서울시", "서울"),
    (("26",), "부산광역시 부산직할시 부산시", "부산"),
    (("27", "47720"), "대구광역시 대구직할시 대구시", "대구"),  # 군위군 joined in 2023
    (("28",), "인천광역시 인천직할시 인천시", "인천"),
    (("29",), "광주광역시 광주직할시 광주시", "광주"),
    (("30",), "대전광역시 대전직할시 대전시", "대전"),
    (("31",), "울산광역시 울산시", "울산"),
    (("36110",), "세종특별자치시 세종시", "세종"),
    (("41",), "경기도", "경기"),
    (("42",), "강원특별자치도 강원도", "강원"),
    (("43",), "충청북도", "충북"),
    (("44", "36110"), "충청남도", "충남"),  # 연기군 left in 2012
    (("45",), "전북특별자치도 전라북도", "전북"),
    (("46",), "전라남도", "전남"),
    (("47",), "경상북도", "경북"),
    (("48",), "경상남도", "경남"),
    (("50",), "제주특별자치도 제주도", "제주"),
    (("29", "46"), "전남광주통합특별시 전남광주특별시 광주전남통합특별시 광주특별시", "전남광주"),
)
_CHEONGJU = ("4311", "43710")
_CHANGWON_CENTRE = ("48121", "48123")
# Districts that have merged, split or been renamed, and the gazetteer's districts that cover each.
CHANGED_DISTRICTS = {
    **dict.fromkeys(("청주시", "상당구", "서원구", "흥덕구", "청원구"), _CHEONGJU),
    **dict.fromkeys(("의창구", "성산구"), _CHANGWON_CENTRE),
    **dict.fromkeys(("만세구", "효행구", "병점구", "동탄구"), ("41590",)),
    **dict.fromkeys(("서해구", "검단구"), ("28260",)),
    "미추홀구": ("28170",),
    "제물포구": ("28110", "28140"),
    "영종구": ("28110",),
    "일산구": ("41285", "41287"),
    "마산시": ("48125", "48127"),
    "진해시": ("48129",),
    "연기군": ("36110",),
    "북제주군": ("50110",),
    "남제주군": ("50130",),
}
# Codes that changed in their first digits alone, so that the rest still names the town.
RECODED = {"51": "42", "52": "45", "28177": "28170", "27720": "47720"}
# Codes whose later digits mean nothing to the gazetteer, or something else.
REGROUPED = {
    "12": ("29", "46"),
    "49": ("50",),
    "4311": _CHEONGJU,
    "41670": ("41730",),
    "44730": ("36110",),
    "44830": ("44270",),
    "48110": _CHANGWON_CENTRE,
    **dict.fromkeys(_CHANGWON_CENTRE, _CHANGWON_CENTRE),
    "48160": ("48125", "48127"),
    "48190": ("48129",),
}

CITY_AND_WARD = "(.+?시)(.+구)"
CITY_OR_COUNTY = ("시", "군")
RURAL_TOWN = ("읍", "면")
HANGUL = "[가-힣]"
BEFORE_ADDRESS = "^[^가-힣]*(대한민국)?\\s*"
WORD_GOES_ON = "(?!산\\s*\\d)[가-힣]|\\d+[가동]"  # 산 12 is a forest lot, and 1가 is part of a name
LONE_NAME = "[가-힣][가-힣0-9·.]*[읍면동가로리](?![가-힣])"
NUMBERED_WARD = "[가-힣]\\d+동$"  # as in 역삼1동, a 행정동, whose borders are not those of the 법정동
WARD_NUMBER = "(?<=[가-힣])제?\\d+(?=동(?![가-힣]))"  # in an address, 역삼1동 stands for 역삼동
# In a file's name. Without its province, 중구 is one of six.
DISTRICT_NAMES = (
    "(?<![가-힣])(?:" + "|".join(name for _, full, short in PROVINCES for name in (*full.split(), short)) + ")"
    "(?:[ _-]*[가-힣]{1,5}?[시군구]){1,2}(?![가-힣])"
)

# Column titles.
PLACE_TITLE = (
    "주소|소재지|위치|지역|시도|시군|자치구|행정구역|읍면|법정동|동명|리명|지번|^(시|도|군|구|동|리)$|"
    "addr|juso|sido|ctp|sig|sgg|emd|umd|bjd|dong|^(li|ri|gu)_|province|district|city"
)
ADDRESS_TITLE = "주소|소재지|addr|juso"
OTHER_PLACE_TITLE = (
    "소유|본사|본점|대표자|거주|신청인|민원인|기관|부서|관할|담당|업체|시공|제조|원산지|출발|도착|우편|전화|팩스|"
    "owner|zip|post|phone|^tel|fax"
)
ADMINISTRATIVE_TITLE = "행정동|adstrd|adm_?(dr|nm|cd)|hjd|^h_?(dong|code)"
CODE_TITLE = (
    "시군구|시군|자치구|구_?코드|법정|읍면동|행정동|행정구역|pnu|sig|sgg|emd|umd|bjd|adm|adstrd|^(li|ri)_|ldong"
)
PROVINCE_CODE_TITLE = "시도|ctprvn|sido"
ANY_CODE_TITLE = "코드|code|cd"
SHEET_TITLE = "도엽|sheet|map_?(id|no|num)"
# The national licence data's columns, in which X is always east.
EAST_FIRST_TITLE = "^좌표정보_?\\(?x"
