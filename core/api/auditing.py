"""Auditing a conversion."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..cadastre.tolerances import DEFAULT_RULE
from ..files.plain import plain
from ..files.reports.document import Document
from ..files.reports.notebook import notebook_html
from ..files.tables.in_memory import Columns
from ..files.vectors.formats import choose_layer, open_dataset
from ..files.vectors.layer import Layer
from ..fitting.model import Model
from ..fitting.verdict import Verdict
from ..jobs.cadastre.audit import audited_systems, run_audit
from ..jobs.cadastre.audit_report import audit_data, audit_document
from ..jobs.cadastre.options import AuditOptions
from ..jobs.converting.request import Request
from ..jobs.fitting.control_files import load_control
from .arguments import AnyPath, AnySystem, checked_model, points_input, system_text, warn
from .frames import FrameLayer


@dataclass(frozen=True, repr=False, eq=False)
class AuditResult:
    """What `audit` found. In a notebook it shows the whole report.

    `points`, `districts` and `parcels` are lists of records as in `audit --json`, ready for a DataFrame, in metres and
    square metres. `field_check` names the parcels for which the model cannot vouch.

    >>> model = fit("samples/control.csv", 5174, 5186, "helmert")
    >>> sorted(audit("samples/control.csv", model=model).points[0])[:2]
    ['district', 'error']
    """

    passed: bool
    verdict: Verdict
    points: list[dict[str, Any]]
    districts: list[dict[str, Any]]
    parcels: list[dict[str, Any]]
    field_check: list[str]
    warnings: list[str]
    _document: Document

    def __repr__(self) -> str:
        return f"<AuditResult passed={self.passed}, {len(self.points)} points, {len(self.parcels)} parcels>"

    def _repr_html_(self) -> str:
        return notebook_html(self._document)


def audit(
    points: AnyPath | Columns | None = None,
    model: Model | None = None,
    *,
    parcels: AnyPath | Any | None = None,
    source: AnySystem | None = None,
    target: AnySystem | None = None,
    reverse: bool = False,
    rule: str = DEFAULT_RULE,
    tolerance: float | None = None,
    scale: int | None = None,
    layer: str | None = None,
    id_field: str | None = None,
    area_field: str | None = None,
) -> AuditResult:
    """Hold a conversion against check points, and see what it does to parcels, as `korean-datum audit` does.

    It passes only on independent evidence: points that took part in the fit do not count.

    Args:
        points: Check points, as for `fit`. A column `kind` says "control" or "boundary".
        model, reverse: The model and its direction. Without one, the national transformation is audited.
        parcels, layer: Polygons before conversion, as a file or a GeoDataFrame; and a file's layer if it has several.
        source, target: By default the model's.
        rule, tolerance: The rule's name, and metres in place of its tolerance.
        scale: The map scale's denominator, such as 1200. Parcels need it.
        id_field, area_field: The parcels' fields of names, and of registered areas in square metres.

    >>> model = fit("samples/control.csv", 5174, 5186, kriging=True)
    >>> result = audit(model=model, parcels="samples/parcels.shp", scale=1200)
    >>> result.passed, all(parcel["passed"] for parcel in result.parcels)  # the areas hold, but no point checks it
    (False, True)
    """
    request = Request(system_text(source), system_text(target), checked_model(model), reverse)
    control = None if points is None else load_control([points_input(points)], *audited_systems(request))
    polygons: Layer | None
    with ExitStack() as stack:
        if isinstance(parcels, (str, PathLike)):
            polygons = choose_layer(stack.enter_context(open_dataset(Path(parcels))), layer)
        else:
            polygons = None if parcels is None else FrameLayer(parcels)
        found = run_audit(control, polygons, request, AuditOptions(rule, tolerance, scale, id_field, area_field))
    warn(found.warnings)
    data = plain(audit_data(found))
    records = {key: data[key] for key in ("points", "districts", "parcels", "field_check", "warnings")}
    return AuditResult(found.passed, found.verdict, _document=audit_document(found), **records)
