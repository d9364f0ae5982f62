"""Labels, callouts and diagrams placed by hand: their positions are coordinates kept in fields."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCallout,
    QgsDiagramLayerSettings,
    QgsExpression,
    QgsFeature,
    QgsPalLayerSettings,
    QgsVectorLayer,
)

from ...core.arrays import as_list
from ...core.geodesy.conversions import Move
from ...core.language import listing, tr

_LABEL, _CALLOUT, _DIAGRAM = QgsPalLayerSettings.Property, QgsCallout.Property, QgsDiagramLayerSettings.Property


class Placements:
    """Make it in the main thread."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self.pairs: list[tuple[str, str]] = []  # the fields of easting and northing
        self._computed: list[str] = []
        names = layer.fields().names()
        for settings in _position_settings(layer):
            expressions = [each.asExpression() for each in settings if each.isActive()]
            fields = [_field_in(expression, names) for expression in expressions]
            if len(fields) != 2 or not all(fields):
                self._computed += expressions
            elif (fields[0], fields[1]) not in self.pairs:
                self.pairs.append((fields[0], fields[1]))

    @property
    def warnings(self) -> list[str]:
        moved = tr(
            "These fields place labels by hand, so they are converted too: {names}.",
            names=listing(name for pair in self.pairs for name in pair),
        )
        left = tr(
            "Labels are placed by {expressions}, which is not converted. Check their places.",
            expressions=listing(dict.fromkeys(self._computed)),
        )
        return [text for text, applies in ((moved, self.pairs), (left, self._computed)) if applies]

    def move(self, features: Sequence[QgsFeature], move: Move) -> None:
        # All are read before any is written, since two pairs may share a field.
        positions = [
            np.array([[_number(feature[name]) for feature in features] for name in pair]) for pair in self.pairs
        ]
        for pair, position in zip(self.pairs, positions):
            with np.errstate(all="ignore"):
                moved = np.array(move(*position))
            for index in np.flatnonzero(np.isfinite(moved).all(axis=0)):
                for name, value in zip(pair, as_list(moved[:, index])):
                    kind = type(features[index][name])
                    features[index][name] = round(value) if kind is int else kind(value)


def _position_settings(layer: QgsVectorLayer) -> Iterator[list[Any]]:
    labeling, diagrams = layer.labeling(), layer.diagramLayerSettings()
    for settings in [labeling.settings(key) for key in labeling.subProviders()] if labeling else ():
        defined = settings.dataDefinedProperties()
        yield [defined.property(_LABEL.PositionX), defined.property(_LABEL.PositionY)]
        if hasattr(_LABEL, "PositionPoint"):  # from QGIS 3.24
            yield [defined.property(_LABEL.PositionPoint)]
        if settings.callout():
            defined = settings.callout().dataDefinedProperties()
            yield [defined.property(_CALLOUT.OriginX), defined.property(_CALLOUT.OriginY)]
            yield [defined.property(_CALLOUT.DestinationX), defined.property(_CALLOUT.DestinationY)]
    if diagrams:
        yield [diagrams.dataDefinedProperties().property(key) for key in (_DIAGRAM.PositionX, _DIAGRAM.PositionY)]


def _field_in(text: str, names: Sequence[str]) -> str:
    """The field, if the expression is no more than one."""
    expression = QgsExpression(text)
    column = next(iter(expression.referencedColumns())).lower() if expression.isField() else None
    return next((name for name in names if name.lower() == column), "")


def _number(value: Any) -> float:
    try:
        return float(value) if isinstance(value, (int, float, str)) else np.nan
    except ValueError:
        return np.nan
