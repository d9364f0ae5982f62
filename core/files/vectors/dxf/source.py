"""A drawing on its way to another format, as GDAL reads it, with the angle and size of its text as fields."""

from __future__ import annotations

import re
from typing import Any

from ...gdal_access import Session
from ..gdal_reader import GdalSource
from ..gdal_values import text_of
from ..layer import GdalInput
from ..source import Field, Kind

_LETTERING = [Field("TextAngle", Kind.REAL), Field("TextSize", Kind.REAL)]
# The text itself comes earlier in a style and may hold anything, so only what follows its closing quote is searched.
_ANGLE, _SIZE = (re.compile(rf',{key}:([-+.\de]+)[^"]*$') for key in "as")


class DrawingSource(GdalSource):
    lacking_height_is_zero = True

    def __init__(self, source: GdalInput, session: Session, layer: Any) -> None:
        super().__init__(source, session, layer, 0)
        self.fields += _LETTERING

    def values(self, feature: Any) -> list[Any]:
        # GDAL has no value at an index past its own fields, and reports an error if asked for one.
        return [*self.values_of(feature, self.fields[: -len(_LETTERING)]), *_lettering(feature.GetStyleString())]


def _lettering(style: str | bytes | None) -> list[float | None]:
    style = text_of(style or "")
    if not style.startswith("LABEL("):
        return [None, None]
    angle, size = _ANGLE.search(style), _SIZE.search(style)
    return [float(angle[1]) % 360 if angle else 0.0, float(size[1]) if size else None]
