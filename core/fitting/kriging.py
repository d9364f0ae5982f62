"""The kriged distortion field: its definition, from which everything faster is derived."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geodesy.planar import chunks, lengths, nearest, squared_distances
from ..language import tr
from .fields import Field
from .neighbours import distances_to_box, nearest_of_many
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
        """The same within 0.1 mm for positions close together, and far faster. Its last bits depend on the set."""
        east, north = np.ascontiguousarray(positions.T)
        low, high = np.array([east.min(), north.min()]), np.array([east.max(), north.max()])
        places, sites = positions - (low + high) / 2, self.sites - (low + high) / 2
        least, most = distances_to_box(self.sites, low, high)
        values = np.zeros((len(positions), 2))
        if least.min() > self.farthest_reach:
            return values
        possible = least <= np.sort(most)[:GUIDE_NEIGHBOURS][-1]
        squared = np.abs(_squared_by_product(places, sites[possible], np.float32))
        nearest_squared = np.sort(squared, axis=1)[:, :GUIDE_NEIGHBOURS]
        fades = nearest_squared[:, 0].max() > self.reach**2
        strength = self._strength(nearest_squared.astype(float) / self.reach**2) if fades else np.ones(len(places))
        if not (felt := strength > 0).any():
            return values
        lifted = positions[felt]
        if self.variogram.edge_weight:
            guide = self.variogram.guide_among(squared, nearest_squared, self.residuals[possible])[felt]
            lifted = self.variogram.lift(lifted, guide)
        values[felt] = self._krige_nearby(lifted) * strength[felt, None]
        return values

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

    def _lift(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions with their guide, and how much of the field applies there."""
        neighbours, distances = nearest(positions, self.sites, GUIDE_NEIGHBOURS)
        guide = self.variogram.guide(neighbours, distances, self.residuals)
        return self.variogram.lift(positions, guide), self._strength((distances / self.reach) ** 2)

    @staticmethod
    def _strength(squared: np.ndarray) -> np.ndarray:
        """From the squared distances to the nearest sites, in reaches."""
        # A soft minimum, since the distance to the nearest site has creases.
        squared = np.maximum(squared, 1e-6)
        soft = (1 / (squared * squared) ** 2).sum(axis=1) ** -0.125
        faded = np.clip((soft - 1) / (FADE_RATIO - 1), 0, 1)
        return 1 - faded * faded * faded * (10 - faded * (15 - 6 * faded))

    @cached_property
    def _quick_type(self) -> type:
        """Single precision, unless the weights are so large that their sum could lose 0.1 mm."""
        return np.float32 if np.linalg.norm(self.weights[:-1]) * np.finfo(np.float32).eps < 2e-5 else np.float64

    def _krige_nearby(self, lifted: np.ndarray) -> np.ndarray:
        origin = lifted[len(lifted) // 2]
        places, sites = lifted - origin, self.lifted_sites - origin
        weights: np.ndarray = self.weights[:-1].astype(self._quick_type)
        values = [
            self.variogram.correlation(_squared_by_product(places[rows], sites, self._quick_type)) @ weights
            for rows in chunks(len(places), len(sites) // 2)
        ]
        return np.vstack(values).astype(float) + self.weights[-1]

    def _krige(self, lifted: np.ndarray) -> np.ndarray:
        values = np.empty((len(lifted), 2))
        by_axis = np.ascontiguousarray(self.weights[:-1].T)
        for rows in chunks(len(lifted), len(self.sites)):
            correlation = self.variogram.correlation(squared_distances(lifted[rows], self.lifted_sites))
            for axis in range(2):
                # Not a matrix product: BLAS may round a row differently depending on its place.
                values[rows, axis] = (correlation * by_axis[axis]).sum(axis=1)
        return values + self.weights[-1]


def _squared_by_product(places: np.ndarray, sites: np.ndarray, precision: type) -> np.ndarray:
    """|a - b|² as one matrix product. Measured from an origin near the places, it loses no digit that matters."""
    left: np.ndarray = np.ones((len(places), places.shape[1] + 2), dtype=precision)
    right: np.ndarray = np.ones((len(sites), places.shape[1] + 2), dtype=precision)
    left[:, 2:], left[:, 0] = places, np.einsum("ij,ij->i", places, places)
    right[:, 2:], right[:, 1] = -2 * sites, np.einsum("ij,ij->i", sites, sites)
    return left @ right.T
