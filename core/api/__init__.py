"""The public functions. Each is a thin face on a job, and turns the job's warnings into Python's."""

from .auditing import AuditResult, audit
from .converting import conversion, convert_file
from .geometries import convert_geometries
from .identifying import identify
from .models import export, fit, load_model, save_model

__all__ = [
    "AuditResult",
    "audit",
    "conversion",
    "convert_file",
    "convert_geometries",
    "export",
    "fit",
    "identify",
    "load_model",
    "save_model",
]
