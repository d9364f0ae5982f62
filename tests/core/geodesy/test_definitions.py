import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from korean_datum.core import KoreanDatumError, conversion
from korean_datum.core.files.encodings import decode
from korean_datum.core.geodesy.angles import format_dms, parse_angle
from korean_datum.core.geodesy.catalogue import CATALOGUE
from korean_datum.core.geodesy.definitions import read_definition, read_system
from korean_datum.core.geodesy.wkt_writer import to_wkt
from support import PRJ_5174, gap

DEGREE, GRAD = 'ANGLEUNIT["degree",0.0174532925199433]', 'ANGLEUNIT["grad",0.015707963267949]'
REGISTERED = [system for system in CATALOGUE.values() if system.epsg]


@pytest.mark.parametrize("flavour", ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019", "WKT2_2015"])
def test_projs_definitions_are_recognised(flavour):
    assert [read_system(CRS(system.id).to_wkt(flavour)).id for system in REGISTERED] == [
        system.id for system in REGISTERED
    ]


@pytest.mark.parametrize("esri", [True, False])
@pytest.mark.slow
def test_our_definitions_are_read_back_by_us_and_by_proj(esri):
    assert [read_system(to_wkt(system, esri=esri)).id for system in CATALOGUE.values()] == list(CATALOGUE)
    assert [CRS(to_wkt(system, esri=esri)).to_epsg() for system in REGISTERED] == [system.epsg for system in REGISTERED]


def test_every_real_prj_is_read_as_expected(samples):
    with open(samples / "prj" / "expected.tsv") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert len(rows) == 29
    for row in rows:
        system = read_system(decode((samples / "prj" / row["file"]).read_bytes()))
        assert system.id == row["system"], row["file"]
        moved = conversion(system.id, 5186).forward(float(row["easting"]), float(row["northing"]))
        assert gap(moved, (row["easting_5186"], row["northing_5186"])) < 0.001


@pytest.mark.parametrize(
    "text",
    [
        PRJ_5174[:-1] + ',AUTHORITY["EPSG",2097]]',
        PRJ_5174.replace("D_Korean_Datum_1985", "D_Bessel_1841"),
        PRJ_5174.replace("PARAMETER", "PARAMETE R").replace("500000", "50 0000").replace(",", ",\r\n"),
        PRJ_5174 + ',VERTCS["Incheon",VDATUM["Incheon"],UNIT["Meter",1.0]]',
        "+proj=tmerc +lat_0=38 +lon_0=127.0028902777778 +k=1 +x_0=200000 +y_0=500000 +ellps=bessel +units=m +no_defs",
        "보정된 중부원점",
        "epsg:5174",
        "urn:ogc:def:crs:EPSG::5174",
    ],
)
def test_numbers_decide_rather_than_names_or_codes(text):
    assert read_system(text).id == "EPSG:5174"


def test_a_rounded_meridian_is_used_as_given_with_a_note():
    definition = read_definition(PRJ_5174.replace("127.002890277778", "127.00289"))
    assert definition.system.epsg is None
    assert "EPSG:5174" in definition.notes[0]


def test_a_custom_zone_in_feet_agrees_with_proj():
    text = "+proj=tmerc +lat_0=36 +lon_0=128.25 +k=0.9998 +x_0=300000 +y_0=400000 +ellps=GRS80 +to_meter=0.3048"
    expected = Transformer.from_crs(4737, text, always_xy=True).transform(127, 37)
    for spelling in (text, CRS(text).to_wkt(), CRS(text).to_wkt("WKT1_GDAL"), read_system(text).id):
        assert gap(conversion(4737, spelling).forward(127, 37), expected) < 1e-5


def test_each_wkt2_number_is_read_in_its_own_unit():
    text = CRS(5186).to_wkt().split(",USAGE")[0] + "]"
    for degrees in (38, 127):
        assert f"{degrees},{DEGREE}" in text
        text = text.replace(f"{degrees},{DEGREE}", f"{degrees / 0.9!r},{GRAD}")
    text = text.replace('1,SCALEUNIT["unity",1]', '1000000,SCALEUNIT["parts per million",1E-06]')
    assert read_system(text).id == "EPSG:5186"
    text = text.replace(repr(127 / 0.9), "141")
    assert (
        gap(
            conversion(4737, text).forward(127, 37), Transformer.from_crs(4737, text, always_xy=True).transform(127, 37)
        )
        < 1e-4
    )


@pytest.mark.parametrize("flavour", ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019", None])
def test_the_vertical_part_of_a_compound_system_is_named(flavour):
    definition = read_definition(CRS("EPSG:5174+5193").to_wkt(flavour) if flavour else "EPSG:5174+5193")
    assert definition.system.id == "EPSG:5174"
    assert (CRS(5193).name[:7] if flavour else "5193") in definition.notes[-1]
    assert read_definition(PRJ_5174).notes == ()


def test_web_mercator_agrees_with_proj_and_knows_its_true_lengths():
    east, north = Transformer.from_crs(5186, 3857, always_xy=True).transform([198000, 198001], [551000, 551001])
    assert gap(conversion(5186, 3857).forward([198000, 198001], [551000, 551001]), (east, north)) < 1e-5
    assert gap(conversion(3857, 5186).forward(east[0], north[0]), (198000, 551000)) < 1e-5
    assert gap(CATALOGUE["EPSG:3857"].offsets((east[0], north[0]), (east[1], north[1])), (1, 1)) < 0.001
    for text in (
        "+proj=merc +a=6378137 +b=6378137 +lat_ts=0.0 +k=1.0 +nadgrids=@null +no_defs",
        "+proj=webmerc +datum=WGS84",
    ):
        assert read_system(text).id == "EPSG:3857"


def test_kakaos_coordinates():
    assert gap(conversion("wcongnamul", 4326).forward(400207.5, -11710), (126.57067210, 33.45067375)) < 1e-8
    assert (
        read_system("+proj=tmerc +lat_0=38 +lon_0=127 +k=2.5 +x_0=500000 +y_0=1250000 +ellps=GRS80").id == "WCONGNAMUL"
    )


def test_a_bound_crs_gives_its_shift():
    text = CRS("+proj=longlat +ellps=bessel +towgs84=-115.8,474.99,674.11,1.16,-2.31,-1.63,6.43").to_wkt()
    shift = read_definition(text).declared_shift
    assert gap([*shift.rotation_in("position-vector"), shift.scale_ppm], [1.16, -2.31, -1.63, 6.43]) < 1e-6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("중부원점", "EPSG:5186.*EPSG:5174"),
        ("EPSG:3395", "inside QGIS"),
        (CRS(3395).to_wkt(), "inside QGIS"),
        (CRS(3395).to_wkt("WKT1_GDAL"), "inside QGIS"),
        (CRS(3857).to_wkt("WKT1_ESRI").replace('Meridian",0.0', 'Meridian",127.0'), "inside QGIS"),
        (CRS(4737).to_wkt().replace(DEGREE, GRAD).replace(GRAD, DEGREE, 1), "inside QGIS"),
        ("CONGNAMUL", "not published"),
        (CRS(4978).to_wkt(), "inside QGIS"),
        ("nonsense", "not a known"),
        (PRJ_5174[:200], "damaged"),
        ("A[" * 5000, "damaged"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_says_why(text, cause):
    with pytest.raises(KoreanDatumError, match=cause):
        read_system(text)


@given(
    st.sampled_from([PRJ_5174, CRS(5186).to_wkt(), "+proj=utm +zone=52 +a=6378137 +b=6356752.3 +towgs84=1,2,3"]),
    st.data(),
)
def test_a_damaged_definition_gives_a_system_or_our_error(text, data):
    start = data.draw(st.integers(0, len(text)))
    text = (
        text[:start]
        + data.draw(st.text('[](),"=+-. 0e9nai', max_size=6))
        + text[start + data.draw(st.integers(0, 30)) :]
    )
    try:
        outcome = read_system(text).id
    except KoreanDatumError as error:
        outcome = str(error)
    assert outcome


@pytest.mark.parametrize(
    "text",
    [
        "37-33-18.8",
        "37 33 18.8",
        "37°33′18.8″",
        "37도 33분 18.8초",
        "37°33'18.8\"N",
        "N 37 33 18.8",
        "북위 37도33분18.8초",
        "37:33:18.8",
        "37d33m18.8s",
        "37˚ 33’ 18.8”",
        "３７ ３３ １８.８",
        "37°33'18.8''",
    ],
)
def test_dms_in_its_usual_spellings(text):
    assert parse_angle(text) == pytest.approx(37 + 33 / 60 + 18.8 / 3600, abs=1e-12)


@pytest.mark.parametrize("text", ["37 60 00", "37 33 60", "37.5 33", "2018-02-21", "abc", "37 33 18 4"])
def test_what_is_no_angle_is_not_read_as_one(text):
    assert parse_angle(text) is None


@given(st.floats(-180, 180))
def test_dms_round_trips(angle):
    assert parse_angle(format_dms(angle)) == pytest.approx(angle, abs=2e-9)


@given(st.text("0123456789 .-°'\"도분초NSEWdms:²", max_size=20))
def test_any_text_is_an_angle_or_none(text):
    angle = parse_angle(text)
    assert angle is None or abs(angle) <= 360


@pytest.mark.parametrize(
    ("meridian", "ellipsoid", "doubted"),
    [
        (127.002890277778, "WGS84", True),
        (129.00289, "GRS80", True),
        (127.0028902778, "bessel", False),
        (127.3, "GRS80", False),
    ],
)
def test_the_old_meridian_on_a_world_datum_is_doubted(meridian, ellipsoid, doubted):
    text = CRS(f"+proj=tmerc +lat_0=38 +lon_0={meridian} +x_0=200000 +y_0=500000 +ellps={ellipsoid}").to_wkt()
    assert any("datum was lost" in note for note in read_definition(text).notes) == doubted
