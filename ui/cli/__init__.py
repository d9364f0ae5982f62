"""The `korean-datum` command. It imports neither Qt nor QGIS."""
