"""Each method's observation equations. All are linear, and all go through `least_squares.solve`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ..geodesy.ellipsoids import local_axes
from ..geodesy.routes import DatumConversion
from ..geodesy.shifts import ARCSECOND, COORDINATE_FRAME, NATIONAL, NO_SHIFT, ZERO, DatumShift, Vector, vector
from ..geodesy.systems import KOREAN_1985
from .control import USED, ControlSet
from .least_squares import Prior, Solution, solve
from .methods import METHODS
from .parameters import Base, Parameter, named_values
from .plane import PlaneTransform, best_similarity, similarity

# How far a local datum's height and tilt may lie from the national transformation's: metres, and radians.
ASSUMED_HEIGHT_SIGMA = 30.0
ASSUMED_TILT_SIGMA = 10 * ARCSECOND


class Estimator(ABC):
    """Fits one method to any subset of a control set."""

    def __init__(self, method: str, control: ControlSet) -> None:
        self.method, self.control = method, control
        self.plane, self.positions = control.in_plane("source")
        self.centroid = self.positions[control.column("role") == USED].mean(axis=0)
        sigmas = control.column("sigma")
        known = np.isfinite(sigmas)
        self.sigmas = np.where(known, sigmas, np.median(sigmas[known]) if known.any() else 1.0)

    @abstractmethod
    def solve(self, used: np.ndarray) -> Solution: ...

    @abstractmethod
    def base(self, values: np.ndarray) -> Base: ...

    def parameters(self, solution: Solution, least_variance: float = 0.0) -> tuple[list[Parameter], np.ndarray]:
        """The named parameters, and the correlations of the estimated ones, by the propagation J C Jᵀ."""

        def named(values: np.ndarray) -> dict[str, float]:
            return named_values(self.method, self.base(values), self.centroid)

        def listed(values: np.ndarray) -> np.ndarray:
            return np.array(list(named(values).values()))

        steps = np.diag(0.01 / np.abs(solution.design).max(axis=(0, 1)).clip(1))  # each moves a point by about 1 cm
        columns = [
            (listed(solution.values + step) - listed(solution.values - step)) / (2 * step.sum()) for step in steps
        ]
        jacobian = np.column_stack(columns)
        cofactor = jacobian @ solution.cofactor @ jacobian.T
        assumed = np.diag(jacobian @ solution.assumed_cofactor @ jacobian.T)
        covariance = jacobian @ solution.covariance(least_variance) @ jacobian.T
        sigmas = np.sqrt(np.maximum(np.diag(covariance), 0))
        parameters = [
            Parameter(name, value, float(sigma) if np.isfinite(sigma) else None, bool(share <= whole / 2))
            for (name, value), sigma, share, whole in zip(
                named(solution.values).items(), sigmas, assumed, np.diag(cofactor)
            )
        ]
        estimated = [parameter.is_estimated for parameter in parameters]
        # Without a variance, or with an exact fit, the geometry alone gives the correlations.
        matrix = (covariance if (sigmas[estimated] > 0).all() else cofactor)[np.ix_(estimated, estimated)]
        spread = np.sqrt(np.diag(matrix))
        return parameters, matrix / np.outer(spread, spread)


class PlaneEstimator(Estimator):
    """Unknowns: the shift at the centroid, then the factors of `_GENERATORS`, which are added to the identity."""

    _TURN = ((0, 1), (-1, 0))
    _GENERATORS = {  # noqa: RUF012
        "translation": (),
        "rigid": (_TURN,),
        "helmert": (_TURN, ((1, 0), (0, 1))),
        "affine": (((1, 0), (0, 0)), ((0, 1), (0, 0)), ((0, 0), (1, 0)), ((0, 0), (0, 1))),
    }

    def __init__(self, method: str, control: ControlSet) -> None:
        super().__init__(method, control)
        self.target_plane, self.targets = control.in_plane("target")
        self.weights = np.repeat(self.sigmas[:, None] ** -2.0, 2, axis=1)
        self.generators = np.array(self._GENERATORS[method], dtype=float).reshape(-1, 2, 2)

    def solve(self, used: np.ndarray) -> Solution:
        centred = self.positions - self.centroid
        angle = self._best_angle(used) if self.method == "rigid" else 0.0
        turned = centred @ similarity(angle).T
        shifts = np.broadcast_to(np.eye(2), (len(centred), 2, 2))
        design = np.concatenate([shifts, np.einsum("kij,nj->nik", self.generators, turned)], axis=2)
        solution = solve(design, self.targets - self.centroid - turned, self.weights, used)
        return replace(solution, values=np.add(solution.values, [0, 0, angle])) if angle else solution

    def base(self, values: np.ndarray) -> PlaneTransform:
        rigid = self.method == "rigid"
        matrix = similarity(values[2]) if rigid else np.eye(2) + np.einsum("k,kij->ij", values[2:], self.generators)
        offset = values[:2] + self.centroid - matrix @ self.centroid
        return PlaneTransform(self.plane, self.target_plane, matrix, offset)

    def _best_angle(self, used: np.ndarray) -> float:
        """A rotation is not linear in its angle, but the best one has a closed form to linearise about."""
        weights = self.weights[used, 0]
        sides = (self.positions[used], self.targets[used])
        before, after = (points - np.average(points, axis=0, weights=weights) for points in sides)
        return best_similarity(before, after, weights)[0]


class GeocentricEstimator(Estimator):
    """Unknowns: the translation at the centroid, the rotations times (1 + scale), and the scale.

    Observations are taken along each point's east, north and up, so a point without heights gives two.
    """

    def __init__(self, method: str, control: ControlSet, pivot: Vector | str | None = None) -> None:
        super().__init__(method, control)
        source_heights, target_heights = control.column("source_height"), control.column("target_height")
        self.has_height = np.isfinite(source_heights + target_heights)
        source, target = control.source, control.target
        before = source.to_geographic(*control.column("source").T)
        after = target.to_geographic(*control.column("target").T)
        start = np.column_stack(source.ellipsoid.to_geocentric(*before, np.where(self.has_height, source_heights, 0)))
        end = np.column_stack(target.ellipsoid.to_geocentric(*after, np.where(self.has_height, target_heights, 0)))
        self.centre = start[control.column("role") == USED].mean(axis=0)
        if isinstance(pivot, str):
            pivot = vector(start[control.named([pivot])][0])
        self.pivot = ZERO if method in ("bursa-wolf", "three-parameter") else pivot or vector(self.centre)

        axes, centred = local_axes(*after), start - self.centre
        turns = np.stack([np.cross(centred, axis) for axis in np.eye(3)], axis=2)
        design = np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns, centred[..., None]], axis=2)
        self.unknowns = 3 if method == "three-parameter" else 7
        self.design = axes @ design[..., : self.unknowns]
        self.observed = (axes @ (end - start)[..., None])[..., 0]
        self._weigh(control)

    def _weigh(self, control: ControlSet) -> None:
        height_sigmas = control.column("height_sigma")
        stated, has_sigmas = np.isfinite(height_sigmas), np.isfinite(control.column("sigma")).any()
        self.heights_apart = not (has_sigmas and stated.any())
        usual = float(np.median(height_sigmas[stated])) if stated.any() else self.sigmas
        if stated.any() and not has_sigmas:
            self.sigmas = self.sigmas * usual
        vertical = self.has_height * np.where(stated, height_sigmas, usual) ** -2.0
        self.weights = np.column_stack([self.sigmas**-2.0, self.sigmas**-2.0, vertical])
        if stated.any() and not has_sigmas:
            # Only the heights have a sigma, so the residuals tell that of the positions.
            horizontal, _, up = self.solve(control.column("role") == USED).variances
            ratio = float(np.clip(horizontal / up, 1e-4, 1e4)) if up > 0 else 1.0
            self.sigmas = self.sigmas * np.sqrt(ratio)
            self.weights[:, :2] /= ratio

    def lacks_heights(self, used: np.ndarray) -> bool:
        return bool((self.has_height & used).sum() < METHODS[self.method].fewest_points)

    def solve(self, used: np.ndarray) -> Solution:
        if not self.lacks_heights(used):
            return replace(solve(self.design, self.observed, self.weights, used), heights_apart=self.heights_apart)
        # The prior's sigmas are absolute, so they need the unit weight, which only the fit itself can tell.
        prior, unit = self._assumption(), 0.1 / float(np.median(self.sigmas))
        for _ in range(4):
            solution = solve(self.design, self.observed, self.weights, used, replace(prior, sigmas=prior.sigmas / unit))
            if np.isfinite(solution.variance_factor):
                unit = max(float(np.sqrt(solution.variance_factor)), 1e-5 / float(np.median(self.sigmas)))
        return solution

    def base(self, values: np.ndarray) -> DatumConversion:
        values = np.pad(values, (0, 7 - len(values)))
        rotation = vector(values[3:6] / (1 + values[6]) / ARCSECOND)
        shift = DatumShift(vector(values[:3]), rotation, float(values[6]) * 1e6, COORDINATE_FRAME, vector(self.centre))
        return DatumConversion(self.control.source, self.control.target, shift.about(self.pivot))

    def _assumption(self) -> Prior:
        """Height and tilt at the centroid as in the national transformation: positions say little about them."""
        frames = (self.control.source.geodetic_datum.frame, self.control.target.geodetic_datum.frame)
        sign = {(KOREAN_1985.frame, "world"): 1, ("world", KOREAN_1985.frame): -1}.get(frames, 0)
        national = (NATIONAL if sign else NO_SHIFT).about(vector(self.centre))
        expected = sign * np.array([*national.translation, *np.multiply(national.rotation, ARCSECOND), 0])
        lon, lat, _ = self.control.source.ellipsoid.to_geodetic(tuple(self.centre))
        east, north, up = local_axes(lon, lat)
        design = np.array([[*up, 0, 0, 0, 0], [0, 0, 0, *east, 0], [0, 0, 0, *north, 0]])
        rows = 1 if self.unknowns == 3 else 3
        sigmas = np.array([ASSUMED_HEIGHT_SIGMA, ASSUMED_TILT_SIGMA, ASSUMED_TILT_SIGMA])
        return Prior(design[:rows, : self.unknowns], (design @ expected)[:rows], sigmas[:rows])


def estimator(method: str, control: ControlSet, pivot: Vector | str | None = None) -> Estimator:
    return (
        GeocentricEstimator(method, control, pivot) if METHODS[method].geocentric else PlaneEstimator(method, control)
    )
