"""The kriged distortion field: its definition, from which everything faster is derived."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geodesy.planar import chunks, lengths, nearest, squared_distances
from ..language import tr
from .fields import Field
from .neighbours import nearest_of_many
from .variogram import GUIDE_NEIGHBOURS, Variogram, krige_locally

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

    kind = "kriging"

    def at(self, positions: np.ndarray) -> np.ndarray:
        return self.capped(self.smooth(positions) + self.patched(positions))

    def smooth(self, positions: np.ndarray) -> np.ndarray:
        """The kriging itself, faded."""
        values = np.zeros((len(positions), 2))
        values[~np.isfinite(positions).all(axis=1)] = np.nan
        low, high = self.sites.min(axis=0), self.sites.max(axis=0)
        near = np.flatnonzero(
            (np.abs(positions - (low + high) / 2) <= (high - low) / 2 + self.farthest_reach).all(axis=1)
        )
        for start in range(0, len(near), 4096):
            rows = near[start : start + 4096]
            lifted, strength = self._lift(positions[rows])
            values[rows] = self._krige(lifted) * strength[:, None]
        return values

    def smooth_nearby(self, positions: np.ndarray) -> np.ndarray:
        """The same for positions close together, several times faster. Its last bits depend on the whole set."""
        centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
        distances, radius = lengths(self.sites - centre), float(lengths(positions - centre).max())
        if distances.min() - radius > self.farthest_reach:
            return np.zeros((len(positions), 2))
        order = np.argsort(distances)  # nearly the order of each position's own neighbours, which then sort quickly
        possible = distances[order] <= distances[order[:GUIDE_NEIGHBOURS][-1]] + 2 * radius
        lifted, strength = self._lift(positions, order[possible])
        # |a - b|² as one matrix product; taken from a near origin, it loses no digit that matters.
        places, sites = lifted - lifted[0], self.lifted_sites - lifted[0]
        left = np.column_stack([places, (places**2).sum(axis=1), np.ones(len(places))])
        right = np.vstack([-2 * sites.T, np.ones(len(sites)), (sites**2).sum(axis=1)])
        values = [
            self.variogram.correlation(left[rows] @ right) @ self.weights[:-1] for rows in chunks(len(left), len(sites))
        ]
        return (np.vstack(values) + self.weights[-1]) * strength[:, None]

    def patched(self, positions: np.ndarray) -> np.ndarray:
        if not len(self.patches):
            return np.zeros((len(positions), 2))
        closest, distance = (values[:, 0] for values in nearest(positions, self.patches[:, :2], 1))
        share = np.minimum(distance / self.patches[closest, 2], 1)
        return self.patches[closest, 3:] * ((1 - share * share) ** 2)[:, None]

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
        # The soft distance in `_lift` is at least 0.65 of the distance to the nearest site.
        return self.reach * FADE_RATIO / 0.65

    @cached_property
    def lifted_sites(self) -> np.ndarray:
        neighbours, distances = nearest_of_many(self.sites, self.sites, GUIDE_NEIGHBOURS)
        return self.variogram.lift(self.sites, self.variogram.guide(neighbours, distances, self.residuals))

    def _lift(self, positions: np.ndarray, among: np.ndarray | slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """Positions with their guide, and how much of the field applies there."""
        neighbours, distances = nearest(positions, self.sites[among], GUIDE_NEIGHBOURS)
        guide = self.variogram.guide(neighbours, distances, self.residuals[among])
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
