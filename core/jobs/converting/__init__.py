"""Converting layers, tables and folders."""
