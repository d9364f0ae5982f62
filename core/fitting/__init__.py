"""Least squares, transformation models, diagnostics and kriging."""
