"""The files that an audit or the whole cadastral process leaves behind, beside those of its fit."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...files.tables.writer import write_records
from ...files.vectors.features import write_features
from ..fitting.fit_files import FitFiles, Writers
from .audit import Audit
from .audit_layers import error_arrows, failing_parcels, field_check_parcels, parcel_records


@dataclass(frozen=True)
class CadastreFiles(FitFiles):
    point_errors: Path | None = None
    areas: Path | None = None
    failing: Path | None = None
    field_check: Path | None = None
    parcels: Path | None = None


def audit_writers(audit: Audit) -> Writers:
    writers: Writers = {}
    if points := audit.points:
        writers["point_errors"] = lambda path: write_features(error_arrows(points), path)
    if parcels := audit.parcels:
        writers["areas"] = lambda path: write_records(path, parcel_records(parcels))
        writers["failing"] = lambda path: write_features(failing_parcels(parcels), path)
        if parcels.bounds is not None:
            writers["field_check"] = lambda path: write_features(field_check_parcels(parcels), path)
    return writers
