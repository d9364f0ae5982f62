"""The core's options, from the parameters that `parameters.py` defines."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.cadastre.network import NetworkOptions
from ...core.cadastre.tolerances import RULES
from ...core.files.reports.document import TitleBlock
from ...core.files.reports.filing import Filing
from ...core.files.tables.baseline_table import read_baselines
from ...core.files.tables.control_table import ControlOptions
from ...core.files.tables.options import TableOptions
from ...core.files.tables.reader import read_table
from ...core.fitting.control import ControlSet
from ...core.fitting.kriging_fit import KrigingOptions
from ...core.fitting.methods import AUTO, CONVENTION_TITLES, DISTANCE_TITLES, METHOD_TITLES, VARIOGRAM_TITLES
from ...core.geodesy.shifts import parse_shift
from ...core.jobs.cadastre.audit import Audit
from ...core.jobs.cadastre.audit_layers import error_arrows, failing_parcels, field_check_parcels
from ...core.jobs.cadastre.cadastre_files import CadastreFiles
from ...core.jobs.cadastre.options import AuditOptions, applied_rule_title
from ...core.jobs.converting.request import Request
from ...core.jobs.fitting.control_files import load_control, with_roles
from ...core.jobs.fitting.fit import FitOptions, parse_pivot
from ...core.jobs.fitting.layers import residual_arrows, uncertainty_cells
from ...core.jobs.fitting.result import FitResult
from ..layers.crs import foreign_legs
from ..layers.pdf import write_pdf
from ..layers.provenance import unfiled
from .parameters import TITLE_BLOCK
from .run import Run


def request_of(run: Run) -> Request:
    shift = run.text("SHIFT")
    return Request(
        source=run.system("SOURCE"),
        target=run.system("TARGET"),
        model=run.model(),
        reverse=run.flag("REVERSE"),
        shift=parse_shift(shift, convention_of(run)) if shift else None,
        district=run.text("DISTRICT"),
        round_to=run.number("ROUND") or None,
        table=table_of(run),
        allow_loss=run.flag("ALLOW_LOSS"),
        overwrite=run.flag("OVERWRITE"),
        error_bound=run.flag("ERROR_BOUND"),
        foreign=foreign_legs(run.context.transformContext()),
    )


def convention_of(run: Run) -> str | None:
    return run.choice("CONVENTION", CONVENTION_TITLES) if run.given("CONVENTION") else None


def table_of(run: Run) -> TableOptions:
    return TableOptions(*map(run.text, ("EAST_COLUMN", "NORTH_COLUMN", "HEIGHT_COLUMN", "SHEET", "ENCODING")))


def has_control(run: Run) -> bool:
    return run.given("POINTS") or run.given("POINTS_LAYER")


def control_of(run: Run, source: str | None, target: str | None) -> ControlSet:
    given = [
        run.path("POINTS"),
        run.layers.get("POINTS_LAYER"),
        run.path("TARGET_POINTS"),
        run.layers.get("TARGET_POINTS_LAYER"),
    ]
    columns = ControlOptions(
        run.names("SOURCE_COLUMNS"),
        run.names("TARGET_COLUMNS"),
        run.text("NAME_COLUMN"),
        run.text("SOURCE_GEOID"),
        run.text("TARGET_GEOID"),
        not run.flag("NO_HEIGHTS"),
    )
    control = load_control(
        [each for each in given if each],
        source or "",
        target,
        columns,
        sheet=run.text("SHEET"),
        encoding=run.text("ENCODING"),
        progress=run.progress.part(0, 0),
    )
    return with_roles(control, run.names("CHECK"), run.names("OFF"))


def network_of(run: Run) -> NetworkOptions:
    path = run.path("BASELINES")
    baselines = read_baselines(read_table(path), run.choice("DISTANCES", DISTANCE_TITLES)) if path else ()
    return NetworkOptions(baselines, run.names("FIXED"), run.number("GEOID_HEIGHT"), run.number("OUTLIER_LIMIT"))


def fit_of(run: Run) -> FitOptions:
    family = run.choice("VARIOGRAM", VARIOGRAM_TITLES) if run.given("VARIOGRAM") else None
    nugget = AUTO if run.flag("AUTO_NUGGET") else run.number("NUGGET") or 0.0
    kriging = KrigingOptions(family, run.number("RANGE"), nugget, run.number("EDGE_WEIGHT"), run.number("CAP"))
    return FitOptions(
        run.choice("METHOD", METHOD_TITLES),
        parse_pivot(run.text("PIVOT")),
        run.flag("DROP_FLAGGED"),
        network_of(run) if run.flag("ADJUST_NETWORK") else None,
        kriging if run.flag("KRIGING") else None,
        run.flag("MEAN_DEVIATION"),
        run.text("TITLE") or "",
        _rule_of(run).boundary_tolerance,
    )


def audit_of(run: Run) -> AuditOptions:
    return replace(_rule_of(run), id_field=run.text("ID_FIELD"), area_field=run.text("AREA_FIELD"))


def _rule_of(run: Run) -> AuditOptions:
    return AuditOptions(run.choice("RULE", RULES), run.number("TOLERANCE"), int(run.number("SCALE") or 0) or None)


def files_of(run: Run, rule: str = "", **outputs: str) -> CadastreFiles:
    """`outputs` gives the parameter of each file."""
    filing = Filing(
        TitleBlock(*(run.text(name) or "" for name in TITLE_BLOCK)), rule, unfiled(run.layers.values()), write_pdf
    )
    paths: dict[str, Any] = {key: run.file(name) for key, name in {**outputs, "workbook": "WORKBOOK"}.items()}
    files = CadastreFiles(run.inputs, run.flag("OVERWRITE"), filing=filing, **paths).check()
    run.tell(warnings=files.warnings)
    return files


def rule_title_of(run: Run) -> str:
    return applied_rule_title(run.choice("RULE", RULES), run.number("TOLERANCE"))


def publish_fit(run: Run, result: FitResult) -> None:
    run.publish("RESIDUALS", lambda: residual_arrows(result))
    run.publish("UNCERTAINTY", lambda: uncertainty_cells(result.model))


def publish_audit(run: Run, audit: Audit) -> None:
    if points := audit.points:
        run.publish("POINT_ERRORS", lambda: error_arrows(points))
    if parcels := audit.parcels:
        run.publish("FAILING", lambda: failing_parcels(parcels))
        run.publish("FIELD_CHECK", lambda: field_check_parcels(parcels))
