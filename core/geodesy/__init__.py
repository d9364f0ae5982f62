"""Ellipsoids, projections, datum shifts, the catalogue of systems, and conversions."""
