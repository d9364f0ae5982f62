"""Finds the wheel's packages, which pyproject.toml cannot do for a package that is the repository's root."""

from setuptools import find_packages, setup

found = find_packages(include=["core", "core.*", "ui", "ui.cli", "ui.cli.*"])
setup(packages=["korean_datum", *(f"korean_datum.{name}" for name in found)])
