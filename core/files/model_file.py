"""The model file: readable JSON, with a format version and a checksum. docs/formats.md describes it."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..about import version
from ..errors import KoreanDatumError
from ..fitting.area import Area
from ..fitting.district_map import DistrictMap
from ..fitting.districts import DistrictFits, DistrictModel
from ..fitting.fields import DistrictMeans, Field
from ..fitting.kriging import KrigedField
from ..fitting.methods import METHODS, PRESET_TITLES
from ..fitting.model import Model
from ..fitting.parameters import Base, Parameter
from ..fitting.plane import PlaneTransform
from ..fitting.published import preset
from ..fitting.variogram import Variogram
from ..fitting.verdict import Verdict
from ..geodesy.definitions import read_system
from ..geodesy.routes import DatumConversion
from ..geodesy.shifts import DatumShift, vector
from ..language import tr
from .encodings import decode, marked_encoding
from .outputs import file_errors, staged
from .plain import plain

FORMAT = "korean-datum-model"
FORMAT_VERSION = 2
_LARGEST = 200_000_000  # bytes
_FREE_TO_EDIT = ("title", "checksum")


def load_model(path: str | Path) -> Model:
    """A saved model, or a preset by its name."""
    if str(path) in PRESET_TITLES:
        return preset(str(path))
    path = Path(path)
    with file_errors(path), path.open("rb") as stream:
        data = stream.read(min(path.stat().st_size, _LARGEST))
    try:
        content = json.loads(data.decode(marked_encoding(data[:200]) or "utf-8"))
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise KoreanDatumError(tr("This is not a Korean Datum model. Choose a file that a fit has saved."))
        if content["format_version"] > FORMAT_VERSION:
            raise KoreanDatumError(
                tr(
                    "This model is from a newer release (format {found}; this one reads up to {known}). Update "
                    "Korean Datum.",
                    found=content["format_version"],
                    known=FORMAT_VERSION,
                )
            )
        if content["checksum"] != _checksum(content):
            raise ValueError(tr("its content has changed since it was saved"))
        return _model(content)
    except KoreanDatumError as error:
        raise KoreanDatumError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError, OverflowError) as error:
        raise KoreanDatumError(
            tr(
                "{path}: The model is damaged ({cause}). Restore it from a copy, or fit it again.",
                path=path,
                cause=error,
            )
        ) from None


def is_model_file(path: Path) -> bool:
    """By its content, since GeoJSON has the same extension."""
    with suppress(OSError), path.open("rb") as stream:
        return path.suffix.lower() == ".json" and FORMAT.encode() in stream.read(1 << 24).replace(b"\0", b"")
    return False


def stored_checksum(path: Path) -> str:
    """As the file has it, whichever release wrote it."""
    with file_errors(path):
        found = re.search(r'"checksum"\s*:\s*"(\w+)"', decode(path.read_bytes()))
    return found[1] if found else ""


def save_model(model: Model, path: Path, inputs: Iterable[Path] = (), overwrite: bool = False) -> None:
    with staged(path, inputs, overwrite) as stage:
        write_model(model, stage.path)


def write_model(model: Model, path: Path) -> None:
    text = json.dumps(model_content(model), ensure_ascii=False, indent=1, allow_nan=False)
    one_line_rows = re.sub(r"\[\n[-+.,\deE\s]+\]", lambda row: "".join(row[0].split()).replace(",", ", "), text)
    path.write_text(one_line_rows + "\n", encoding="utf-8")


def model_content(model: Model) -> dict[str, Any]:
    content = plain(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "written_by": f"Korean Datum {version()}",
            "title": model.title,
            "source": model.source.id,
            "target": model.target.id,
            "method": model.method,
            "parameters": parameters_content(model),
            "expected_error": model.expected_error,
            "verdict": model.judged._asdict() if model.judged else None,
            "cautions": model.cautions,
            "options": model.options,
            "planes": [plane.id for plane in model.planes],
            "transformation": _base_content(model.base),
            "area": model.area.corners if model.area else None,
            "points": model.points,
            "distortion": _field_content(model.exact_field),
        }
    )
    return {**content, "checksum": _checksum(content)}


def parameters_content(model: Model) -> dict[str, Any]:
    return {
        each.name: {
            "value": each.value,
            "sigma": each.sigma,
            "unit": each.unit.replace("″", "arcsec"),
            "determined": each.determined,
        }
        for each in model.parameters
    }


def _checksum(content: dict[str, Any]) -> str:
    """Of the values, not their spelling, so that a file survives an editor or another JSON writer."""
    kept = {key: value for key, value in content.items() if key not in _FREE_TO_EDIT}
    numbers_alike = json.loads(json.dumps(kept), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    return hashlib.sha256(json.dumps(numbers_alike, sort_keys=True).encode()).hexdigest()


def _base_content(base: Base) -> dict[str, Any]:
    if isinstance(base, PlaneTransform):
        return {"matrix": base.matrix, "offset": base.offset}
    return {key: getattr(base.shift, key) for key in ("translation", "rotation", "scale_ppm", "convention", "pivot")}


def _field_content(field: Field | None) -> dict[str, Any] | None:
    if isinstance(field, KrigedField):
        return {"kind": field.kind, **asdict(field)}
    if isinstance(field, DistrictMeans):
        return {"kind": field.kind, "means": field.means, "sites": field.sites, "districts": field.districts}
    if isinstance(field, DistrictFits):
        districts = [
            {"name": name, "rings": rings, "model": model_content(field.fitted[name]) if name in field.fitted else None}
            for name, rings in zip(field.map.names, field.map.rings)
        ]
        return {"kind": field.kind, "districts": districts, "whole": model_content(field.whole)}
    return None


def _model(content: dict[str, Any]) -> Model:
    source, target = read_system(content["source"]), read_system(content["target"])
    source_plane, target_plane = map(read_system, content["planes"])
    numbers = content["transformation"]
    base: Base
    if METHODS[content["method"]].geocentric:
        translation, rotation, pivot = (vector(numbers[key]) for key in ("translation", "rotation", "pivot"))
        shift = DatumShift(translation, rotation, numbers["scale_ppm"], numbers["convention"], pivot)
        base = DatumConversion(source, target, shift)
    else:
        base = PlaneTransform(source_plane, target_plane, _rows(numbers["matrix"]), _rows(numbers["offset"])[0])
    field = _field(content["distortion"])
    return (DistrictModel if isinstance(field, DistrictFits) else Model)(
        source,
        target,
        content["method"],
        base,
        (source_plane, target_plane),
        [
            Parameter(name, each["value"], each["sigma"], each["determined"])
            for name, each in content["parameters"].items()
        ],
        field=field,
        area=Area(source, _rows(content["area"])) if content["area"] else None,
        points=content["points"],
        expected_error=content["expected_error"],
        title=str(content.get("title", "")),
        cautions=content["cautions"],
        options=content.get("options"),
        judged=Verdict(**content["verdict"]) if content.get("verdict") else None,
    )


def _field(content: dict[str, Any] | None) -> Field | None:
    if content is None:
        return None
    if content["kind"] == DistrictMeans.kind:
        means = {name: (east, north) for name, (east, north) in content["means"].items()}
        return DistrictMeans(_rows(content["sites"]), tuple(content["districts"]), means)
    if content["kind"] == DistrictFits.kind:
        rings = {each["name"]: tuple(map(_rows, each["rings"])) for each in content["districts"]}
        fitted = {each["name"]: _model(each["model"]) for each in content["districts"] if each["model"]}
        return DistrictFits(DistrictMap(tuple(rings), tuple(rings.values())), fitted, _model(content["whole"]))
    sites, residuals, weights = (_rows(content[key]) for key in ("sites", "residuals", "weights"))
    variogram = Variogram(**content["variogram"])
    return KrigedField(
        variogram, sites, residuals, weights, content["reach"], _rows(content["patches"], 5), content["cap"]
    )


def _rows(values: list[Any], width: int = 2) -> np.ndarray:
    return np.array(values, dtype=float).reshape(-1, width)
