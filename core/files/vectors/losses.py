"""What a written layer lacks of the one that it was made from."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ...language import listing, tr
from ...progress import Progress
from ..gdal_access import Session


def compare(
    session: Session, layer: Any, features: Iterator[Any], path: Path, title: str, progress: Progress
) -> list[str]:
    suffix = path.suffix.lower()
    options = ["DATE_AS_STRING=YES"] if suffix in (".geojson", ".json") else []
    # GDAL's shapefile driver writes a lower-case extension, whatever it is asked for.
    opened = session.check(
        session.gdal.OpenEx(
            str(path if path.exists() else path.with_suffix(suffix)), session.gdal.OF_VECTOR, open_options=options
        )
    )
    written = opened.GetLayerByName(title) or opened.GetLayer(0)
    if written is None:
        return []
    names, new_names = ([definition.GetName() for definition in each.schema] for each in (layer, written))
    shared = [(name, index, new_names.index(name)) for index, name in enumerate(names) if name in new_names]
    changed: Counter[str] = Counter()
    flattened = missing = 0
    total, any_feature = max(layer.GetFeatureCount(), 1), False
    for number, (before, after) in enumerate(zip_longest(features, iter(written.GetNextFeature, None))):
        if number % 2000 == 0:
            progress.reach(number / total)
        if before is None or after is None:
            missing += after is None
            continue
        any_feature = True
        if suffix != ".dxf":  # a drawing splits features into entities, so they no longer pair up
            changed.update(name for name, old, new in shared if not _same(before.GetField(old), after.GetField(new)))
            flattened += bool(_traits(before) - _traits(after))
    losses = []
    if any_feature and (lost := [name for name in names if name not in new_names]):
        losses.append(tr("These fields are renamed or dropped: {names}.", names=listing(lost)))
    if changed:
        counts = listing(f"{name} ({count:,})" for name, count in changed.items())
        losses.append(tr("Values are cut or altered in these fields: {names}.", names=counts))
    if flattened:
        losses.append(tr("{count:,} geometries lose their curves, Z or M.", count=flattened))
    if missing:
        losses.append(tr("{count:,} features are dropped.", count=missing))
    return losses


def _traits(feature: Any) -> set[str]:
    geometry = feature.GetGeometryRef()
    if geometry is None or geometry.IsEmpty():
        return set()
    held = {"any": True, "curve": geometry.HasCurveGeometry(True), "z": geometry.Is3D(), "m": geometry.IsMeasured()}
    return {trait for trait, present in held.items() if present}


def _same(before: Any, after: Any) -> bool:
    """Equal in value, though the type may differ: formats spell dates, lists and empty text their own way."""
    if before == after:
        return True
    if isinstance(before, float) and isinstance(after, (int, float)):
        return math.isclose(before, after, rel_tol=1e-14) or (math.isnan(before) and math.isnan(after))
    if isinstance(before, list) and isinstance(after, str):
        return all(str(item) in after for item in before)
    first, second = ("" if value is None else str(value).strip() for value in (before, after))
    return first.translate(_DATE_MARKS).rstrip(" ") == second.translate(_DATE_MARKS).rstrip(" ")


_DATE_MARKS = str.maketrans({"/": "-", "T": " "})
