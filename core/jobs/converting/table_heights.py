"""A table's heights, and orthometric ones for those of GNSS."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...errors import KoreanDatumError
from ...files.geoid_grid import load_geoid
from ...files.tables.headers import mentions, role_of
from ...files.tables.table import Table
from ...files.tables.words import word
from ...geodesy.egm96 import egm96
from ...geodesy.systems import System
from ...language import tr

_ELLIPSOIDAL = "타원체|ellip|" + word("height", "hae")
_LOWEST, _HIGHEST = -9000, 32_000  # metres; beyond them lie -9999, 32767 and the other marks for no data


def without_marks(heights: np.ndarray) -> np.ndarray:
    """Taken for a height, -9999 would move its point by half a metre between the datums."""
    return np.where((heights > _LOWEST) & (heights < _HIGHEST), heights, np.nan)


class Levelling:
    """Takes the geoid off heights on the world ellipsoid."""

    titles = ("geoid_height", "orthometric_height", "geoid_model")  # the last is text

    def __init__(self, geoid: str, table: Table, column: int, source: System) -> None:
        if not _is_world(source):
            raise KoreanDatumError(
                tr(
                    "A geoid applies to GNSS heights at world-datum positions, but this table is in {source}. Convert "
                    "it to the world datum first, and then apply the geoid to the result.",
                    source=source.label,
                )
            )
        self._grid, title = load_geoid(Path(geoid)), table.titles[column]
        # It goes into every row, since the table will travel without the warning.
        self.label = "EGM96 (±0.9 m)" if self._grid.heights is egm96().heights else Path(geoid).name
        self.note = tr(
            "'{title}' is read as ellipsoidal heights, and orthometric_height is that less the geoid of {geoid}.",
            title=title,
            geoid=self.label,
        )
        self.warnings = [self._grid.caution] if self._grid.caution else []
        if _is_orthometric(title):
            text = tr("'{title}' sounds like orthometric heights already. If so, the geoid is taken off twice.")
            self.warnings.append(text.format(title=title))
        elif not mentions(title, _ELLIPSOIDAL):
            text = tr(
                "'{title}' does not say which kind of height it is, and is taken as ellipsoidal. If it is above sea "
                "level already, the geoid is taken off twice."
            )
            self.warnings.append(text.format(title=title))

    def geoid_heights(self, source: System, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """NaN outside the grid, and for rows on another datum."""
        if not _is_world(source):
            return np.full(len(east), np.nan)
        with np.errstate(all="ignore"):
            return self._grid.height(*source.to_geographic(east, north))


def ellipsoidal_column(table: Table) -> int:
    heights = {column: title for column, title in enumerate(table.titles) if role_of(title) == "height"}
    found = [column for column, title in heights.items() if not _is_orthometric(title)]
    if len(found) != 1:
        raise KoreanDatumError(tr("A geoid needs the column of ellipsoidal heights. Name it (--height-column)."))
    return found[0]


def _is_orthometric(title: str) -> bool:
    return role_of(title) == "orthometric" or mentions(title, "수준")


def _is_world(system: System) -> bool:
    return system.datum is not None and system.datum.is_world
