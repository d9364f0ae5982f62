"""The Processing provider. A package named `processing` would shadow QGIS's own."""
