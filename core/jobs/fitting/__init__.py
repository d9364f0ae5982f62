"""Fitting a model to control points, and exporting it."""
