"""The bridge between QGIS's layers, CRSs and styles and the core."""
