"""Outputs given as URIs, outputs that are loaded, and what a converted layer keeps of its settings."""

import zipfile

import pytest
from qgis.core import (
    QgsAuxiliaryLayer,
    QgsEditorWidgetSetup,
    QgsField,
    QgsPalLayerSettings,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QVariant

from dialog_support import add
from gate_support import POINTS, held_open, package, sql, systems_in
from support import SQUARE, by_proj, gap, read_layer, read_rows, write_layer, write_shapefile
from toolbox_support import KRIGED, points_of


def table(path, name):
    return f"""ogr:dbname='{path}' table="{name}" (geom)"""


def loading(**parameters):
    import processing

    before = set(QgsProject.instance().mapLayers())
    result = processing.runAndLoadResults("koreandatum:convertlayer", {"TARGET_CRS": "EPSG:5186", **parameters})
    return result, [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]


@pytest.mark.parametrize("layers", [["parcels"], ["parcels", "roads"]])
@pytest.mark.parametrize("suffix", ["", "|layername=parcels", "|layerid=0"])
def test_no_spelling_of_the_input_can_be_the_output(run, tmp_path, layers, suffix):
    source = package(tmp_path / "a.gpkg", *layers)
    (tmp_path / "link.gpkg").symlink_to(source)
    for output in (table(source, "parcels"), table(tmp_path / "link.gpkg", "Parcels"), f"{source}|layername=PARCELS"):
        with pytest.raises(QgsProcessingException, match="replace an input"):
            run("convertlayer", INPUT=f"{source}{suffix}", OUTPUT=output, OVERWRITE=True)
    assert systems_in(source) == dict.fromkeys(layers, (5174, 3))


def test_another_table_is_added_or_with_leave_replaced_and_read_again(run, tmp_path):
    source = package(tmp_path / "a.gpkg", "parcels", "roads")
    roads, given = add(f"{source}|layername=roads"), {"INPUT": f"{source}|layername=parcels"}
    roads.setOpacity(0.3)
    with pytest.raises(QgsProcessingException, match="exists already"):
        run("convertlayer", **given, OUTPUT=table(source, "roads"))
    result, (added,) = loading(**given, OUTPUT=table(source, "new"))
    assert (result["OUTPUT"], added.featureCount()) == (f"{source}|layername=new", 3)
    roads.startEditing()
    with pytest.raises(QgsProcessingException, match="being edited"):
        run("convertlayer", **given, OUTPUT=source, OUTPUT_LAYER="roads", OVERWRITE=True)
    roads.rollBack()
    run("convertlayer", **given, OUTPUT=source, OUTPUT_LAYER="roads", OVERWRITE=True)
    assert (roads.crs().authid(), roads.opacity()) == ("EPSG:5186", pytest.approx(0.3))
    assert gap(points_of(roads)[0], by_proj(SQUARE)[0]) < 1e-6
    assert roads.extent().yMinimum() > 550_000
    assert systems_in(source) == {"parcels": (5174, 3), "roads": (5186, 3), "new": (5186, 3)}


def test_a_layer_is_added_while_another_of_the_package_is_being_edited(run, tmp_path):
    output = package(tmp_path / "a.gpkg", "parcels", "roads")
    roads = add(f"{output}|layername=roads")
    roads.startEditing()
    roads.deleteFeature(1)
    run("convertlayer", INPUT=f"{output}|layername=parcels", OUTPUT=table(output, "new"))
    assert roads.commitChanges()
    assert systems_in(output) == {"parcels": (5174, 3), "roads": (5174, 2), "new": (5186, 3)}


def test_a_table_that_qgis_writes_itself_is_guarded_too(run, tmp_path):
    source, output = package(tmp_path / "a.gpkg", "a"), tmp_path / "b.sqlite"
    run("convertlayer", INPUT=source, OUTPUT=table(output, "t"))
    with pytest.raises(QgsProcessingException, match="exists already"):
        run("convertlayer", INPUT=source, OUTPUT=table(output, "t"))
    with pytest.raises(QgsProcessingException, match="replace an input"):
        run("convertlayer", INPUT=output, OUTPUT=table(output, "T"), OVERWRITE=True)


def test_a_loaded_shapefile_is_let_go_of_while_it_is_replaced(run, tmp_path, monkeypatch):
    import os

    source, output = (write_shapefile(tmp_path / name, [[SQUARE]] * n) for name, n in (("a.shp", 2), ("b.shp", 1)))
    loaded, replace, held = add(output), os.replace, []
    assert len(points_of(loaded)) == 5
    monkeypatch.setattr(os, "replace", lambda old, new: (held.append(old in held_open()), replace(old, new)))
    run("convertlayer", INPUT=source, OUTPUT=output, OVERWRITE=True)
    assert set(held) == {False}
    assert (loaded.featureCount(), loaded.crs().authid()) == (2, "EPSG:5186")


def test_mixed_geometry_to_a_shapefile_returns_and_loads_what_exists(plugin, tmp_path):
    source = write_layer(tmp_path / "a.gpkg", [*POINTS, "LINESTRING (198000 451000,198050 451020)"])
    result, layers = loading(INPUT=str(source), OUTPUT=str(tmp_path / "b.shp"))
    assert QgsVectorLayer(result["OUTPUT"]).isValid()
    assert sorted(layer.featureCount() for layer in layers) == [1, 3]
    assert len(result["LAYERS"]) == 2


@pytest.mark.parametrize("members", [["a"], ["폴더/필지", "b"]])
@pytest.mark.parametrize("selected", [False, True])
def test_a_zipped_shapefile_keeps_its_hangul(run, tmp_path, members, selected):
    write_shapefile(tmp_path / "a.shp", [[SQUARE]], names=["종로구 청운동"])
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for member, path in ((member, path) for member in members for path in tmp_path.glob("a.*")):
            archive.write(path, member + path.suffix)
    layer = add(tmp_path / "z.zip" if len(members) == 1 else f"/vsizip/{tmp_path}/z.zip/{members[0]}.shp")
    layer.selectAll()
    run("convertlayer", INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), selected), OUTPUT=tmp_path / "b.gpkg")
    assert [values for _, values in read_layer(tmp_path / "b.gpkg")] == [{"행정구역명": "종로구 청운동"}]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "b.gpkg", "script"])
def test_aliases_value_maps_forms_and_hand_placed_labels_are_kept(run, tmp_path, output):
    layer = add(package(tmp_path / "a.gpkg", "a"))
    number = layer.fields().indexOf("n")
    layer.setFieldAlias(number, "지목")
    layer.setEditorWidgetSetup(number, QgsEditorWidgetSetup("ValueMap", {"map": [{"전": "1"}]}))
    form = layer.editFormConfig()
    form.setReadOnly(number, True)
    layer.setEditFormConfig(form)
    layer.addExpressionField("n * 2", QgsField("twice", QVariant.Int))
    key_field = layer.fields().at(0)
    layer.setAuxiliaryLayer(QgsProject.instance().auxiliaryStorage().createAuxiliaryLayer(key_field, layer))
    keys, settings, fields = (QgsPalLayerSettings.PositionX, QgsPalLayerSettings.PositionY), QgsPalLayerSettings(), []
    for key in keys:  # as the Move Label tool does
        definition = QgsPalLayerSettings.propertyDefinitions()[key]
        layer.auxiliaryLayer().addAuxiliaryField(definition)
        fields.append(QgsAuxiliaryLayer.nameFromProperty(definition, True))
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromField(fields[-1]))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    columns = [layer.fields().indexOf(name) for name in fields]
    layer.startEditing()
    for column, value in zip(columns, SQUARE[2]):
        layer.changeAttributeValue(1, column, value)
    layer.commitChanges()
    if output == "script":
        new = run("convertlayer", INPUT=layer, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    else:
        (new,) = loading(INPUT=layer, OUTPUT=output if output.isupper() else str(tmp_path / output))[1]
    field = new.fields().field("n")
    assert (field.alias(), field.editorWidgetSetup().type()) == ("지목", "ValueMap")
    assert new.editFormConfig().readOnly(new.fields().indexOf("n"))
    assert new.fields().names().count("twice") == 1
    placed, unplaced, _ = new.getFeatures()
    settings = new.labeling().settings()
    assert [settings.dataDefinedProperties().property(key).field() for key in keys] == fields
    assert gap([placed[name] for name in fields], by_proj(SQUARE)[2]) < 1e-6
    assert not unplaced[fields[0]]


def test_labels_placed_by_an_expression_are_named(run, tmp_path):
    layer, settings = add(package(tmp_path / "a.gpkg", "a")), QgsPalLayerSettings()
    settings.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.PositionX, QgsProperty.fromExpression("198000 + n")
    )
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    assert "198000 + n" in run("convertlayer", INPUT=layer, OUTPUT=tmp_path / "b.gpkg")["log"]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "b.shp"])
def test_a_packages_definition_wins_over_its_code_by_every_route(run, tmp_path, output):
    source = package(tmp_path / "a.gpkg", "a")
    sql(source, "UPDATE gpkg_spatial_ref_sys SET organization_coordsys_id = 2097 WHERE srs_id = 5174")
    result = run("convertlayer", INPUT=source, OUTPUT=output if output.isupper() else tmp_path / output)
    layer = result["OUTPUT"] if output.isupper() else QgsVectorLayer(result["OUTPUT"])
    assert gap(points_of(layer)[0], by_proj(SQUARE)[0]) < 1e-6
    assert "the code of EPSG:2097" in result["log"]


def test_a_tables_notation_and_added_columns(run, tmp_path):
    (tmp_path / "a.dat").write_text("lat,lon\n37.33188,126.58190\n")
    given = {"SOURCE_CRS": "EPSG:4326", "TARGET_CRS": "EPSG:4326", "NOTATION": "dms", "ADD": "mgrs"}
    run("converttable", INPUT=tmp_path / "a.dat", OUTPUT=tmp_path / "b.csv", **given)
    (row,) = read_rows(tmp_path / "b.csv")
    assert float(row["converted_lat"]) == pytest.approx(37 + 33 / 60 + 18.8 / 3600)
    assert any(value.startswith("52S") for value in row.values())


def test_drawing_through_a_grid_names_the_layers_that_it_hides(plugin, tmp_path):
    from korean_datum.core import load_model
    from korean_datum.core.progress import SILENT
    from korean_datum.ui.layers.operation import prepare_operation

    model = load_model(KRIGED)
    add(write_layer(tmp_path / "a.gpkg", ["POINT ({} {})".format(*model.area.box.centre)], kind=1), "near")
    add(write_layer(tmp_path / "b.gpkg", [POINTS[0], "POINT (380000 190000)"], kind=1), "Busan")
    assert "hidden: Busan." in " ".join(prepare_operation(model, tmp_path, SILENT)(QgsProject.instance()))


def test_a_joined_table_is_an_input_too(run, tmp_path):
    layer, owners = add(package(tmp_path / "a.gpkg", "parcels")), package(tmp_path / "b.gpkg", "owners")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(add(owners))
    join.setJoinFieldName("fid")
    join.setTargetFieldName("fid")
    assert layer.addJoin(join)
    for output in (owners, table(owners, "owners")):
        with pytest.raises(QgsProcessingException, match="replace an input"):
            run("convertlayer", INPUT=layer, OUTPUT=output, OVERWRITE=True)
    assert systems_in(owners) == {"owners": (5174, 3)}
    run("convertlayer", INPUT=package(tmp_path / "c.gpkg", "owners"), OUTPUT=owners, OVERWRITE=True)
    assert systems_in(owners) == {"owners": (5186, 3)}
    assert [feature["layer_n"] for feature in layer.getFeatures()] == [0, 1, 2]
