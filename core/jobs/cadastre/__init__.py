"""Auditing a conversion, and the whole cadastral process."""
