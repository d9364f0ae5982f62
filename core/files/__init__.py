"""Readers and writers. GDAL is used only here, and only where a format needs it."""
