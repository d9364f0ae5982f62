"""Drawings in text DXF. Group codes and their meanings are those of Autodesk's DXF reference."""

from .dataset import Dxf

__all__ = ["Dxf"]
