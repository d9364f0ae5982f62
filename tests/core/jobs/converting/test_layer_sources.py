"""The layers of one file are judged together."""

import zipfile

import pytest
from pyproj import CRS

from places_support import town_outlines
from support import write_shapefile


def towns(epsg, declared=None, part=slice(None)):
    features, codes = town_outlines(epsg)
    return features[part], declared and CRS(declared).to_wkt("WKT1_ESRI"), codes[part]


def nameless(epsg, declared=None):
    return *towns(epsg, declared, slice(3))[:2], ["a"] * 3


@pytest.fixture
def convert(command, tmp_path):
    def run(*words, status=0, **layers):
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for name, layer in layers.items():
                write_shapefile(tmp_path / f"{name}.shp", *layer, cpg="CP949")
                for path in tmp_path.glob(f"{name}.*"):
                    archive.write(path, path.name)
        return command("convert", tmp_path / "all.zip", "-o", tmp_path / "out.gpkg", "--dry-run", *words, status=status)

    return run


def sources(result):
    return {layer["name"]: layer["source"] for layer in result.layers}


@pytest.mark.parametrize("declared", [None, 5176])
@pytest.mark.slow
def test_a_layer_without_evidence_follows_the_others_and_is_named(convert, declared):
    result = convert(roads=nameless(5176), towns=towns(5176, declared))
    assert sources(result) == {"roads": "EPSG:5176", "towns": "EPSG:5176"}
    assert [each[:24] for each in result.warnings] == ["roads: It names no syste"]


@pytest.mark.slow
def test_it_does_not_follow_to_a_place_far_from_them(convert):
    assert "roads: It does not say" in convert(roads=nameless(5187), towns=towns(5176), status=1).error


@pytest.mark.slow
def test_it_does_not_follow_against_its_own_places(convert):
    one_town = towns(5174, part=slice(1))
    assert "one: It does not say" in convert(one=one_town, towns=towns(5176), status=1).error


@pytest.mark.slow
def test_layers_that_differ_keep_their_own_systems_and_none_can_follow(convert):
    layers = {"old": towns(5176), "new": towns(5183)}
    assert sources(convert(**layers)) == {"old": "EPSG:5176", "new": "EPSG:5183"}
    convert(**layers, roads=nameless(5176), status=1)


@pytest.mark.slow
def test_evidence_too_thin_in_each_layer_decides_together(convert):
    layers = {f"t{town}": towns(5176, part=slice(town, town + 1)) for town in range(4, 16)}
    result = convert(**layers)
    assert set(sources(result).values()) == {"EPSG:5176"}
    assert len({layer["notes"][0] for layer in result.layers}) == 1


@pytest.mark.slow
def test_a_wrong_source_is_one_warning_for_the_file(convert):
    layers = {f"t{start}": towns(5176, part=slice(start, None, 3)) for start in range(3)}
    (warning,) = convert("--from", 2096, **layers).warnings
    assert warning.startswith("All 3 layers: THE SOURCE IS PROBABLY WRONG")
