"""What an identification found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geodesy.systems import System
from .candidates import Candidate


class CandidateRecord(dict[str, Any]):
    """A candidate as `identify --json` gives it. Its keys can be read as attributes too."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(key)
        return self[key]


@dataclass(frozen=True, repr=False, eq=False)
class Identification:
    """Which system some data is in.

    `system` is a catalogue id, or None where the evidence does not decide; `verdict` says why, and `candidates` lists
    the readings, best first.

    >>> identify("samples/parcels.shp").system
    'EPSG:5174'
    """

    winner: Candidate | None
    readings: list[Candidate]
    verdict: str
    declared: System | None
    sample: np.ndarray
    notes: list[str]
    warnings: list[str]

    def __repr__(self) -> str:
        swapped = ", swapped_axes=True" if self.swapped_axes else ""
        return f"Identification(system={self.system!r}{swapped}, candidates={len(self.readings)})"

    @property
    def system(self) -> str | None:
        return self.winner.system.id if self.winner else None

    @property
    def swapped_axes(self) -> bool | None:
        return self.winner.swapped if self.winner else None

    @property
    def candidates(self) -> list[CandidateRecord]:
        return [
            CandidateRecord(
                system=each.system.id,
                reason=each.reason,
                swapped_axes=each.swapped,
                on_land=each.on_land,
                in_zone=each.in_zone,
                distance=each.distance,
                outside=each.outside,
                checked=each.checked,
            )
            for each in self.readings
        ]

    @property
    def data(self) -> dict[str, Any]:
        return {
            "system": self.system,
            "swapped_axes": self.swapped_axes,
            "declared": self.declared.id if self.declared else None,
            "verdict": self.verdict,
            "candidates": self.candidates,
            "notes": self.notes,
            "warnings": self.warnings,
        }
