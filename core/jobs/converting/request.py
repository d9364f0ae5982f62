"""What the user asks of a conversion, whatever is being converted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import UnsupportedSystemError
from ...files.addresses import Address
from ...files.rasters.options import RasterOptions
from ...files.tables.options import TableOptions
from ...geodesy.conversions import Conversion
from ...geodesy.definitions import Definition, read_definition
from ...geodesy.shifts import DatumShift
from ...language import tr

if TYPE_CHECKING:
    from ...fitting.model import Model

AUTO_ZONE = "auto"


@dataclass(frozen=True)
class Request:
    source: str | None = None  # wins over what the data says
    target: str | None = None  # None: the model's own target, or without a model the 2010 zone where the data lies
    model: Model | None = None
    reverse: bool = False
    shift: DatumShift | None = None
    assume: str | None = None  # the source of data that names none
    district: str | None = None
    round_to: float | None = None  # metres
    layer: str | None = None
    table: TableOptions = field(default_factory=TableOptions)
    allow_loss: bool = False
    overwrite: bool = False
    # Inside QGIS: from a definition outside the catalogue to a conversion from that system to WGS 84.
    foreign: Callable[[str], Conversion] | None = None
    # These two stay out of the repr, by which a batch knows the settings of an earlier run.
    output_layer: str | None = field(default=None, repr=False)  # the one layer of a GeoPackage to add or replace
    also_read: tuple[Path | Address, ...] = field(default=(), repr=False)  # further inputs, such as the model's file
    raster: RasterOptions = field(default_factory=RasterOptions)
    error_bound: bool = False  # add the model's bound to each feature

    def resolve(self, text: str) -> tuple[Definition, Conversion | None]:
        """A definition, and the leg to WGS 84 if someone else has to compute it."""
        try:
            return read_definition(text), None
        except UnsupportedSystemError:
            if self.foreign is None:
                raise
            leg = self.foreign(text)
            return Definition(leg.source), leg


def unused_geoid(request: Request) -> list[str]:
    """The warning for a layer or a raster, whose heights a user may expect to change."""
    text = tr("The geoid applies to tables only, and is left out. The heights here stay as they are.")
    return [text] if request.table.geoid else []
