"""Layers in files: read for their coordinates, and written again with nothing else changed."""
