"""What the user chooses for a raster. No numpy here: the toolbox lists these while QGIS starts."""

from __future__ import annotations

from dataclasses import dataclass

from ...language import deferred

AUTOMATIC, NEAREST = "auto", "nearest"
RESAMPLINGS = {
    AUTOMATIC: deferred("Automatic: nearest for classes, bilinear for the rest"),
    NEAREST: deferred("Nearest neighbour"),
    "bilinear": deferred("Bilinear"),
    "cubic": deferred("Cubic"),
}


@dataclass(frozen=True)
class RasterOptions:
    keep_pixels: bool = False
    resampling: str = AUTOMATIC
