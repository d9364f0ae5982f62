"""Three other ways to interpolate residuals. They share no code with the product."""

from __future__ import annotations

import json

import numpy as np
from osgeo import ogr


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.hypot(*(np.subtract.outer(first[:, axis], second[:, axis]) for axis in range(2)))


def spline(sites: np.ndarray, values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The thin-plate spline, as GDAL's -tps. Of sites at one place it takes the first."""
    sites, first = np.unique(sites, axis=0, return_index=True)
    centre, size = sites.mean(axis=0), np.ptp(sites, axis=0).max()

    def basis(points: np.ndarray) -> np.ndarray:
        radii = np.maximum(distances(points, sites) / size, 1e-150)
        return np.column_stack([radii**2 * np.log(radii), np.ones(len(points)), (points - centre) / size])

    at_sites = basis(sites)
    system = np.vstack([at_sites, np.pad(at_sites[:, -3:].T, ((0, 0), (0, 3)))])
    return basis(places) @ np.linalg.solve(system, np.pad(values[first], ((0, 3), (0, 0))))


def triangles(sites: np.ndarray, values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Linear in GEOS's Delaunay triangles, and the nearest site outside them."""
    index_of = {tuple(site): index for index, site in enumerate(sites.tolist())}
    points = ogr.CreateGeometryFromJson(json.dumps({"type": "MultiPoint", "coordinates": sites.tolist()}))
    predicted, mesh = values[distances(places, sites).argmin(axis=1)], points.DelaunayTriangulation()
    for triangle in mesh:
        corners = [index_of[point[:2]] for point in triangle.GetGeometryRef(0).GetPoints()[:3]]
        shares = (places - sites[corners[0]]) @ np.linalg.pinv(sites[corners[1:]] - sites[corners[0]])
        shares = np.column_stack([1 - shares.sum(axis=1), shares])
        inside = (shares >= -1e-9).all(axis=1)
        predicted[inside] = shares[inside] @ values[corners]
    return predicted


def median_of_seven(sites: np.ndarray, values: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.median(values[np.argsort(distances(places, sites), axis=1)[:, :7]], axis=1)


PEERS = {"Spline": spline, "Triangles": triangles, "Median of 7": median_of_seven}
