"""The kriged distortion field: its definition, from which everything faster is derived."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geodesy.planar import chunks, lengths, nearest, squared_distances
from ..language import tr
from .fields import Field
from .variogram import Variogram, guide_neighbours, krige_locally

LOCAL_NEIGHBOURS = 40
FADE_RATIO = 3.0  # the field ends at this multiple of the distance where it starts to fade


@dataclass(frozen=True)
class KrigedField(Field):
    variogram: Variogram
    sites: np.ndarray
    residuals: np.ndarray
    weights: np.ndarray  # the solved dual system: a row for each site, and last the mean
    reach: float  # metres from the sites at which the fading starts
    # Rows of east, north, radius, and what is added there. Points too close to krige apart share a site, and each
    # gets the rest of its residual within a radius that touches no other point.
    patches: np.ndarray
    cap: float | None = None

    def at(self, positions: np.ndarray) -> np.ndarray:
        return self.capped(self.uncapped(positions))

    def uncapped(self, positions: np.ndarray) -> np.ndarray:
        values = np.zeros((len(positions), 2))
        values[~np.isfinite(positions).all(axis=1)] = np.nan
        near = np.flatnonzero(self.may_reach(positions))
        for start in range(0, len(near), 4096):
            rows = near[start : start + 4096]
            lifted, strength = self._lift(positions[rows])
            values[rows] = self._krige(lifted) * strength[:, None] + self._patch(positions[rows])
        return values

    def capped(self, values: np.ndarray) -> np.ndarray:
        return values if self.cap is None else values * (self.cap / np.maximum(lengths(values), self.cap))[:, None]

    def uncertainty(self, positions: np.ndarray) -> np.ndarray:
        """The expected length of the error, in metres (root mean square)."""
        sigmas = np.empty(len(positions))
        far_away = np.mean(lengths(self.residuals) ** 2)
        for start in range(0, len(positions), 512):
            lifted, strength = self._lift(positions[start : start + 512])
            neighbours = nearest(lifted[:, :2], self.sites, LOCAL_NEIGHBOURS)[0]
            variance = krige_locally(self.variogram, self.lifted_sites[neighbours] - lifted[:, None])[1]
            blended = (
                strength * np.minimum(2 * self.variogram.sill * variance, 2 * far_away) + (1 - strength) * far_away
            )
            sigmas[start : start + 512] = np.sqrt(blended)
        return sigmas

    def describe(self) -> str:
        text = tr("Then the distortion kriged from {count} points is removed.", count=len(self.sites))
        return text if self.cap is None else text + " " + tr("That correction is capped at {cap:g} m.", cap=self.cap)

    @property
    def farthest_reach(self) -> float:
        # The soft distance in `_lift` is at least two thirds of the distance to the nearest site.
        return self.reach * FADE_RATIO * 1.5

    def may_reach(self, positions: np.ndarray, margin: float = 0.0) -> np.ndarray:
        low, high = self.sites.min(axis=0), self.sites.max(axis=0)
        return (np.abs(positions - (low + high) / 2) <= (high - low) / 2 + self.farthest_reach + margin).all(axis=1)

    @cached_property
    def lifted_sites(self) -> np.ndarray:
        return self._lift(self.sites)[0]

    def _lift(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions with their guide, and how much of the field applies there."""
        neighbours, distances = guide_neighbours(positions, self.sites)
        guide = self.variogram.guide(neighbours, distances, self.residuals)
        # A soft minimum, since the distance to the nearest site has creases.
        squared = np.maximum(distances / self.reach, 1e-3) ** 2
        soft = (1 / (squared * squared) ** 2).sum(axis=1) ** -0.125
        faded = np.clip((soft - 1) / (FADE_RATIO - 1), 0, 1)
        return self.variogram.lift(positions, guide), 1 - faded * faded * faded * (10 - faded * (15 - 6 * faded))

    def _krige(self, lifted: np.ndarray) -> np.ndarray:
        values = np.empty((len(lifted), 2))
        by_axis = np.ascontiguousarray(self.weights[:-1].T)
        for rows in chunks(len(lifted), len(self.sites)):
            correlation = self.variogram.correlation(squared_distances(lifted[rows], self.lifted_sites))
            for axis in range(2):
                # Not a matrix product: BLAS may round a row differently depending on its place.
                values[rows, axis] = (correlation * by_axis[axis]).sum(axis=1)
        return values + self.weights[-1]

    def _patch(self, positions: np.ndarray) -> np.ndarray:
        if not len(self.patches):
            return np.zeros((len(positions), 2))
        closest, distance = (values[:, 0] for values in nearest(positions, self.patches[:, :2], 1))
        share = np.minimum(distance / self.patches[closest, 2], 1)
        return self.patches[closest, 3:] * ((1 - share * share) ** 2)[:, None]
