"""Groups of parameters that several algorithms have. `options.py` reads them."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterField

from ...core.cadastre.tolerances import RULES
from ...core.fitting.methods import CONVENTION_TITLES, DISTANCE_TITLES, METHOD_TITLES, VARIOGRAM_TITLES
from ...core.language import deferred, tr
from ..assets import each_of, model_files, table_files
from .algorithm import Algorithm

TITLE_BLOCK = {
    "PROJECT_NAME": deferred("Name of the project"),
    "PROJECT_DISTRICT": deferred("Project district"),
    "PREPARED_BY": deferred("Prepared by"),
    "CHECKED_BY": deferred("Checked by"),
    "DATE": deferred("Date (default: today)"),
}


def add_transformation(algorithm: Algorithm, source: str) -> None:
    algorithm.add_system("SOURCE", source)
    algorithm.add_system("TARGET", tr("Target (blank: automatic)"))
    add_model(algorithm)
    algorithm.add_flag("REVERSE", tr("Apply the model in reverse"))
    algorithm.add_text("DISTRICT", tr("One district of the model, for everything"), advanced=True)
    algorithm.add_text("SHIFT", tr("Datum shift: a name or numbers"), advanced=True)
    add_convention(algorithm, advanced=True)
    add_rounding(algorithm)


def add_model(algorithm: Algorithm, optional: bool = True) -> None:
    algorithm.add_file("MODEL", tr("Model file or preset"), model_files(), optional)


def add_convention(algorithm: Algorithm, advanced: bool) -> None:
    algorithm.add_choice(
        "CONVENTION", tr("Convention of typed-in rotations"), CONVENTION_TITLES.values(), advanced, optional=True
    )


def add_rounding(algorithm: Algorithm) -> None:
    algorithm.add_number("ROUND", tr("Round coordinates to (m)"), advanced=True)


def add_loss(algorithm: Algorithm) -> None:
    algorithm.add_flag("ALLOW_LOSS", tr("Write even if the format cannot hold everything"), advanced=True)


def add_output_layer(algorithm: Algorithm) -> None:
    algorithm.add_text("OUTPUT_LAYER", tr("Layer to add to a GeoPackage"))


def add_columns(algorithm: Algorithm) -> None:
    algorithm.add_text("EAST_COLUMN", tr("East or longitude column"))
    algorithm.add_text("NORTH_COLUMN", tr("North or latitude column"))
    add_sheet(algorithm)


def add_sheet(algorithm: Algorithm) -> None:
    algorithm.add_text("SHEET", tr("Sheet"), advanced=True)
    algorithm.add_text("ENCODING", tr("Text encoding (blank: detected)"), advanced=True)


def add_control(algorithm: Algorithm, label: str) -> None:
    algorithm.add_file("POINTS", label, table_files())
    algorithm.add_layer("POINTS_LAYER", tr("…or as a layer"), optional=True, tables=True)
    algorithm.add_file("TARGET_POINTS", tr("Second table: the target's"), table_files(), advanced=True)
    algorithm.add_layer(
        "TARGET_POINTS_LAYER",
        tr("Second layer: the target's"),
        optional=True,
        tables=True,
        advanced=True,
    )
    algorithm.add_text("SOURCE_COLUMNS", tr("Source columns: east, north[, height]"), advanced=True)
    algorithm.add_text("TARGET_COLUMNS", tr("Target columns: east, north[, height]"), advanced=True)
    algorithm.add_text("NAME_COLUMN", tr("Name column"), advanced=True)
    algorithm.add_text("SOURCE_GEOID", tr("Source geoid: column, metres, grid, EGM96 or kwon"), advanced=True)
    algorithm.add_text("TARGET_GEOID", tr("Target geoid: column, metres, grid, EGM96 or kwon"), advanced=True)
    algorithm.add_flag("NO_HEIGHTS", tr("Ignore all heights"), advanced=True)
    algorithm.add_text("CHECK", tr("Names of check points"), advanced=True)
    algorithm.add_text("OFF", tr("Names of points to leave out"), advanced=True)
    add_sheet(algorithm)


def add_systems(algorithm: Algorithm) -> None:
    algorithm.add_system("SOURCE", tr("Source"))
    algorithm.add_system("TARGET", tr("Target"))


def add_network(algorithm: Algorithm, advanced: bool) -> None:
    algorithm.add_number("GEOID_HEIGHT", tr("Geoid height (m)"), least=-200)
    algorithm.add_file("BASELINES", tr("Measured baselines"), table_files(), advanced=advanced)
    algorithm.add_choice("DISTANCES", tr("The baselines are"), DISTANCE_TITLES.values(), advanced)
    algorithm.add_text("FIXED", tr("Names of fixed points"), advanced=advanced)
    algorithm.add_number("OUTLIER_LIMIT", tr("Out of line beyond (m)"), advanced=True)


def add_fit(algorithm: Algorithm) -> None:
    algorithm.add_flag("ADJUST_NETWORK", tr("Adjust the network first"))
    add_network(algorithm, advanced=True)
    algorithm.add_choice("METHOD", tr("Method"), METHOD_TITLES.values())
    algorithm.add_text("PIVOT", tr("Pivot: a name, or X,Y,Z"), advanced=True)
    algorithm.add_flag("DROP_FLAGGED", tr("Leave out the points flagged as blunders"))
    algorithm.add_flag("KRIGING", tr("Krige the remaining distortion"))
    algorithm.add_flag("MEAN_DEVIATION", tr("Add each district's mean deviation instead"))
    algorithm.add_choice("VARIOGRAM", tr("Variogram"), VARIOGRAM_TITLES.values(), advanced=True, optional=True)
    algorithm.add_number("RANGE", tr("Range (m)"), advanced=True)
    algorithm.add_number("NUGGET", tr("Nugget (share of the sill)"), advanced=True)
    algorithm.add_number("EDGE_WEIGHT", tr("Edge weight"), advanced=True)
    algorithm.add_number("CAP", tr("Largest correction (m)"), advanced=True)
    algorithm.add_text("TITLE", tr("Name of the model"), advanced=True)


def add_districts(algorithm: Algorithm) -> None:
    algorithm.add_layer("DISTRICTS", tr("Districts, each fitted on its own"), optional=True, advanced=True)
    algorithm.add_text("DISTRICT_FIELD", tr("Field that names a district"), advanced=True)


def add_error_bound(algorithm: Algorithm) -> None:
    algorithm.add_flag("ERROR_BOUND", tr("Add each feature's error bound as a field"), advanced=True)


def add_fit_layers(algorithm: Algorithm) -> None:
    algorithm.add_sink("RESIDUALS", tr("Residuals"))
    algorithm.add_sink("UNCERTAINTY", tr("Uncertainty (m)"), wanted=False)


def add_audit(algorithm: Algorithm, parcels_optional: bool) -> None:
    algorithm.add_layer("PARCELS", tr("Parcels, before conversion"), parcels_optional)
    for name, label in (
        ("ID_FIELD", tr("Field that names a parcel")),
        ("AREA_FIELD", tr("Field with the registered area")),
    ):
        algorithm.add(QgsProcessingParameterField(name, label, parentLayerParameterName="PARCELS", optional=True))
    algorithm.add_number("SCALE", tr("Map scale denominator, such as 1200"), whole=True)
    algorithm.add_choice("RULE", tr("Rule"), (rule.title for rule in RULES.values()))
    algorithm.add_number("TOLERANCE", tr("Tolerance, in place of the rule's (m)"), advanced=True)


def add_audit_outputs(algorithm: Algorithm) -> None:
    algorithm.add_destination("AREAS", tr("Table of areas"), each_of([".xlsx", ".csv"]), wanted=False)
    algorithm.add_sink("FAILING", tr("Failing parcels"))
    algorithm.add_sink("POINT_ERRORS", tr("Point errors"))


def add_report(algorithm: Algorithm) -> None:
    algorithm.add_destination("REPORT", tr("Report"), each_of([".html", ".pdf", ".xlsx"]))
    algorithm.add_destination("WORKBOOK", tr("The report's tables"), each_of([".xlsx"]), wanted=False)
    for name, label in TITLE_BLOCK.items():
        algorithm.add_text(name, tr(label), advanced=True)
