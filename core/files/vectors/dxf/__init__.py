"""Drawings in text DXF. Group codes and their meanings are those of Autodesk's DXF reference."""
