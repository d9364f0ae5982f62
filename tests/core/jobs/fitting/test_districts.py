import json

import numpy as np
import pytest

from district_support import BORDER, EAST, PARCELS, PARCELS_TRUTH, WEST, box, truth, write_districts, write_polygons
from korean_datum.core import convert_geometries, fit, load_model
from support import (
    SAMPLES,
    gap,
    read_rows,
    shapefile_features,
    shapefile_points,
    write_control,
    write_rows,
    write_shapefile,
)

pytestmark = pytest.mark.filterwarnings("ignore::korean_datum.core.KoreanDatumWarning")
SYSTEMS = ("--from", 5174, "--to", 5186)


@pytest.fixture
def fitted(command, tmp_path):
    def run(*words, **making):
        control, districts = write_districts(tmp_path, **making)
        return command("fit", control, *SYSTEMS, "--districts", districts, "-o", tmp_path / "m.json", *words)

    return run


@pytest.fixture
def parcels(tmp_path):
    return write_shapefile(tmp_path / "parcels.shp", [[ring] for ring, _ in PARCELS], names=["대"] * len(PARCELS))


@pytest.mark.parametrize("more", [(), ("--nugget", "auto"), ("--method", "bursa-wolf")])
@pytest.mark.slow
def test_each_district_has_its_own_fit_and_the_gap_is_reported(fitted, tmp_path, more):
    result = fitted("--report", tmp_path / "r.html", *more)
    assert [(each["name"], each["points"], each["verdict"]["level"]) for each in result.districts] == [
        ("서부", 40, "good"),
        ("동부", 40, "good"),
    ]
    assert result.verdict["level"] == "good"
    (border,) = result.border_gaps
    assert gap([border["largest"], border["mean"], border["position"][0]], [0.5, 0.5, BORDER]) < 0.01
    assert any("서부 | 동부" in warning for warning in result.warnings)
    model, places = load_model(tmp_path / "m.json"), np.array([(BORDER - 0.5, 450_500), (BORDER + 50, 450_500)])
    assert (
        gap(np.transpose(model.forward(*places.T)), [truth(places[0], "서부")[0], truth(places[1], "동부")[0]]) < 0.01
    )
    assert gap(model.inverse(*model.forward(*places[1])), places[1]) < 1e-4
    assert gap(model.for_district("동부").forward(*places[0]), truth(places[0], "동부")[0]) < 0.01
    assert model.error_bound(*places.T).max() < 0.03


def test_each_network_is_adjusted_on_its_own(fitted):
    result = fitted("--adjust-network")
    assert result.border_gaps[0]["largest"] == pytest.approx(0.5, abs=0.01)
    # The national transformation, from which the targets are made, has a scale that no real geoid gives.
    assert ["geoid" in each["verdict"]["text"] for each in result.districts] == [True, True]


def test_parcels_move_whole_and_come_back(command, fitted, parcels, tmp_path):
    fitted()
    result = command("convert", parcels, "-o", tmp_path / "new.shp", "--model", tmp_path / "m.json")
    assert gap(shapefile_points(tmp_path / "new.shp"), PARCELS_TRUTH) < 0.01
    assert [warning[:27] for warning in result.warnings if "border" in warning] == ["1 features lie across a bor"]
    command("convert", tmp_path / "new.shp", "-o", tmp_path / "old.shp", "--model", tmp_path / "m.json", "--reverse")
    assert gap(shapefile_points(tmp_path / "old.shp"), shapefile_points(parcels)) < 1e-4


def test_the_whole_process_keeps_the_areas_along_the_border(command, parcels, tmp_path):
    control, districts = write_districts(tmp_path)
    words = ("--districts", districts, "--parcels", parcels, "--scale", 500, "--round", 0.001)
    result = command("cadastre", control, *SYSTEMS, *words, "-o", tmp_path / "new.shp")
    assert gap(np.vstack(shapefile_features(tmp_path / "new.shp")), PARCELS_TRUTH) < 0.01
    assert max(abs(parcel[key]) for parcel in result.audit["parcels"] for key in ("difference", "rounding")) < 0.2


@pytest.mark.frames
def test_geometries_move_whole_too(tmp_path):
    import shapely

    control, districts = write_districts(tmp_path)
    shapes = [None, *(shapely.Polygon(ring) for ring, _ in PARCELS), shapely.Point()]
    moved = convert_geometries(shapes, fit(control, 5174, 5186, districts=districts))
    assert gap(shapely.get_coordinates(moved), PARCELS_TRUTH) < 0.01


def test_a_sound_district_does_not_outvote_a_poor_one(fitted):
    result = fitted(counts=(300, 12), noises=(0.004, 0.05))
    assert result.verdict["level"] == "doubtful"
    assert "fall short: 동부." in result.verdict["text"]


def test_a_district_without_enough_points_is_named_and_gets_a_wide_bound(fitted, tmp_path):
    result = fitted(counts=(40, 1))
    assert result.verdict["level"] == "doubtful"
    assert [each["fitted"] for each in result.districts] == [True, False]
    model = load_model(tmp_path / "m.json")
    assert any("동부" in caution for caution in model.cautions)
    assert model.error_bound(EAST - 50, 450_500) > 0.07


def test_what_cannot_be_parted_or_placed_is_refused(command, fitted, tmp_path):
    fitted()
    model = tmp_path / "m.json"
    command("convert", SAMPLES / "parcels.shp", "-o", tmp_path / "plan.dxf", "--to", 5174)
    words = ("convert", tmp_path / "plan.dxf", "-o", tmp_path / "new.dxf", "--model", model)
    assert "--district" in command(*words, status=1).error
    command(*words, "--district", "서부")
    for form in ("proj", "wkt", "ntv2"):
        assert "steps between" in command("export", model, "--format", form, "-o", tmp_path / "m.gsb", status=1).error
    for rings, cause in [
        ([box(WEST, BORDER + 20), box(BORDER, EAST)], "overlap"),
        ([box(WEST, EAST)] * 2, "overlap"),
        ([box(WEST, EAST, 550_000, 551_000)], "No control point lies"),
    ]:
        polygons = write_polygons(tmp_path / "other.geojson", rings, "가나")
        assert cause in command("fit", tmp_path / "control.csv", *SYSTEMS, "--districts", polygons, status=1).error


def test_the_bound_as_a_field_is_the_worst_vertex(command, fitted, parcels, tmp_path):
    fitted(noises=(0.004, 0.02))
    model, words = load_model(tmp_path / "m.json"), ("--model", tmp_path / "m.json", "--error-bound")
    command("convert", parcels, "-o", tmp_path / "new.geojson", *words)
    features = json.loads((tmp_path / "new.geojson").read_text(encoding="utf-8"))["features"]
    expected = [model.for_district(name).error_bound(*np.transpose(ring)).max() for ring, name in PARCELS]
    del expected[2], features[2]  # the parcel across the border has a test of its own
    assert gap([each["properties"]["err_bound"] for each in features], np.add(expected, 0.0005)) <= 0.0005
    rows = [{"easting": east, "northing": 450_500} for east in (WEST + 500, EAST - 500, "")]
    command("convert", write_rows(tmp_path / "p.csv", rows), "-o", tmp_path / "q.csv", "--from", 5174, *words)
    west, east, blank = (row["err_bound"] for row in read_rows(tmp_path / "q.csv"))
    assert (0.005 < float(west) < 0.02, 0.03 < float(east) < 0.1, blank) == (True, True, "")
    assert (
        "needs a usable model" in command("convert", parcels, "-o", tmp_path / "x.shp", "--error-bound", status=1).error
    )


def bounds_in_layer_and_audit(command, parcels, folder):
    model = ("--model", folder / "m.json")
    command("convert", parcels, "-o", folder / "b.geojson", *model, "--error-bound")
    features = json.loads((folder / "b.geojson").read_text(encoding="utf-8"))["features"]
    audit = command("audit", "--parcels", parcels, *model, "--scale", 1200)
    return [each["properties"]["err_bound"] for each in features], audit


def test_the_bound_of_a_parcel_across_a_border_holds_the_step(fitted, command, parcels, tmp_path):
    fitted(noises=(0.004, 0.06))
    bounds, audit = bounds_in_layer_and_audit(command, parcels, tmp_path)
    assert bounds[0] < 0.03 < bounds[1]  # they share the border, and each has its own district's
    assert bounds[2] == pytest.approx(0.5, abs=0.06)
    assert gap([each["error_bound"] for each in audit.parcels], bounds) < 0.002


def test_a_district_without_a_fit_has_no_bound(fitted, command, parcels, tmp_path):
    more = ("--uncertainty", tmp_path / "u.geojson", "--suggest", 3, "--report", tmp_path / "r.html")
    fitted(*more, counts=(40, 1))
    bounds, audit = bounds_in_layer_and_audit(command, parcels, tmp_path)
    assert [bound is None for bound in bounds] == [False, True, True, False]
    assert audit.field_check == ["2", "3"]


def test_check_points_in_one_district_do_not_pass_another(fitted, command, tmp_path):
    fitted(counts=(40, 3))
    source = np.random.default_rng(5).uniform((WEST, 450_000), (BORDER - 5, 451_000), (25, 2))
    checks = write_control(tmp_path / "checks.csv", source, truth(source, "서부"))
    assert not command("audit", checks, "--model", tmp_path / "m.json").passed


def test_a_named_district_does_not_vouch_for_its_neighbour(fitted, command, tmp_path):
    fitted()
    named = ("--model", tmp_path / "m.json", "--district", "서부")
    places = np.array([(WEST + 300, 450_300), (WEST + 700, 450_600)])
    checks = write_control(tmp_path / "checks.csv", places, truth(places, "서부"))
    for index, (ring, district) in enumerate(PARCELS[:2]):
        path, is_astray = write_polygons(tmp_path / f"{index}.geojson", [ring], ["1"]), district != "서부"
        result = command("convert", path, "-o", tmp_path / "out.geojson", *named, "--error-bound", "--overwrite")
        (feature,) = json.loads((tmp_path / "out.geojson").read_text())["features"]
        assert feature["properties"]["err_bound"] == pytest.approx(0.5 * is_astray, abs=0.03)
        assert any("other districts" in warning for warning in result.warnings) == is_astray
        assert command("audit", checks, *named, "--parcels", path, "--scale", 1200).passed != is_astray


def test_other_districts_points_are_no_evidence_for_the_named_one(fitted, command, tmp_path):
    fitted(counts=(4, 60))
    for district, west, passes in (("서부", WEST, False), ("동부", BORDER, True)):
        places = np.array([(west + 300, 450_300), (west + 700, 450_600)])
        checks = write_control(tmp_path / "checks.csv", places, truth(places, district))
        assert command("audit", checks, "--model", tmp_path / "m.json", "--district", district).passed == passes


def test_a_named_mean_deviation_reaches_only_as_far_as_its_own_points(command, tmp_path):
    source = np.random.default_rng(0).uniform((WEST, 450_000), (EAST, 451_000), (80, 2))
    control = write_control(tmp_path / "control.csv", source, truth(source, "서부"))
    names = np.where(source[:, 0] < BORDER, "서부", "동부")
    write_rows(control, [{**row, "district": name} for row, name in zip(read_rows(control), names)])
    command("fit", control, *SYSTEMS, "--mean-deviation", "-o", tmp_path / "m.json")
    places = np.array([(WEST + 300, 450_300), (WEST + 700, 450_600)])
    checks = write_control(tmp_path / "checks.csv", places, truth(places, "서부"))
    named = ("--model", tmp_path / "m.json", "--district", "서부", "--scale", 1200)
    for west, passes in ((WEST + 300, True), (EAST - 100, False)):
        path = write_polygons(tmp_path / "p.geojson", [box(west, west + 20, 450_300, 450_320)], ["1"])
        assert command("audit", checks, *named, "--parcels", path).passed == passes


def test_the_summary_names_a_good_district_with_an_unchecked_part(command, tmp_path):
    _, districts = write_districts(tmp_path)
    lattice = np.mgrid[50:1000:75, 50:1000:75].reshape(2, -1).T
    hollow = lattice[np.abs(lattice - 500).max(axis=1) > 250]
    west, east = np.add(lattice, (WEST, 450_000)), np.add(hollow, (BORDER, 450_000))
    targets = np.vstack([truth(west, "서부"), truth(east, "동부")])
    targets += np.random.default_rng(0).normal(0, 0.004, targets.shape)
    control = write_control(tmp_path / "hollow.csv", np.vstack([west, east]), targets)
    verdict = command("fit", control, *SYSTEMS, "--districts", districts).verdict
    assert verdict["level"] == "good"
    assert verdict["text"].endswith("unchecked, in: 동부.")
