"""GeoPackage (OGC 12-128), through SQLite alone."""
