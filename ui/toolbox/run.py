"""One run of an algorithm: its parameters as the core's types, and its results as Processing's."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from ...core.errors import KoreanDatumError
from ...core.files.addresses import Address, provider_of
from ...core.files.model_file import load_model
from ...core.files.outputs import family, staged
from ...core.files.vectors.features import Features, write_features
from ...core.fitting.model import Model
from ...core.geodesy.systems import System
from ...core.language import split_names, tr, without_flags
from ...core.progress import Progress
from ..layers.crs import crs_of, definition_of
from ..layers.results import fields_of, names_by_uri, qgis_features, wkb_type_of
from ..layers.snapshot import Snapshot
from ..layers.styles import apply_style, style_of
from .destinations import check_table, written_by_core


def take_snapshots(algorithm: Any, parameters: dict[str, Any], context: Any) -> dict[str, tuple[Snapshot, Any]]:
    """Each input layer with its style. Layers may be touched in the main thread only."""
    snapshots = {}
    for name in (each.name() for each in algorithm.parameterDefinitions() if each.type() == "source"):
        value: Any = parameters.get(name)
        if _is_blank(value):
            continue
        defined = isinstance(value, QgsProcessingFeatureSourceDefinition)
        layer = algorithm.parameterAsVectorLayer({name: value.source if defined else value}, name, context)
        if layer is None or not layer.isValid():
            raise KoreanDatumError(
                tr("{path}: QGIS cannot open this layer. Check that it exists and is whole.", path=value)
            )
        ids = None
        if defined and (
            value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
        ):
            bare = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
            source = algorithm.parameterAsSource(parameters, name, context)
            ids = [
                feature.id()
                for feature in source.getFeatures(bare, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
            ]
        snapshots[name] = Snapshot(layer, ids), style_of(layer)
    return snapshots


def _is_blank(value: Any) -> bool:
    return (
        value is None
        or (isinstance(value, QVariant) and value.isNull())
        or (isinstance(value, str) and not value.strip())
    )


class _Styler(QgsProcessingLayerPostProcessorInterface):
    alive: ClassVar[list[_Styler]] = []  # Processing holds no Python reference, and would call a dead object

    def __init__(self, dress: Callable[[QgsVectorLayer], object]) -> None:
        super().__init__()
        self.dress = dress
        self.alive.append(self)

    def postProcessLayer(self, layer: QgsVectorLayer, context: Any, feedback: Any) -> None:
        self.dress(layer)
        layer.triggerRepaint()
        self.alive.remove(self)


class Run:
    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any, snapshots: dict[str, Any]
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.layers: dict[str, Snapshot] = {name: snapshot for name, (snapshot, _) in snapshots.items()}
        self.styles = {name: style for name, (_, style) in snapshots.items()}
        self.progress = Progress(lambda fraction: feedback.setProgress(100 * fraction), feedback.isCanceled)
        self.results: dict[str, Any] = {}
        self._to_load: dict[str, list[str]] = {}

    def given(self, name: str) -> bool:
        return not _is_blank(self.parameters.get(name))

    def text(self, name: str) -> str | None:
        return (
            (self.algorithm.parameterAsString(self.parameters, name, self.context).strip() or None)
            if self.given(name)
            else None
        )

    def names(self, name: str) -> list[str]:
        return split_names(self.text(name) or "")

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def number(self, name: str) -> float | None:
        return (
            float(self.algorithm.parameterAsDouble(self.parameters, name, self.context)) if self.given(name) else None
        )

    def choice(self, name: str, keys: Iterable[str]) -> str:
        return list(keys)[self.algorithm.parameterAsEnum(self.parameters, name, self.context)]

    def path(self, name: str) -> Path | None:
        return Path(text) if (text := self.text(name)) else None

    def model(self) -> Model | None:
        return load_model(text) if (text := self.text("MODEL")) else None

    def system(self, side: str, required: bool = False) -> str | None:
        name, value = self.text(f"{side}_NAME"), self.parameters.get(f"{side}_CRS")
        chosen = None
        if self.given(f"{side}_CRS"):
            # What QGIS cannot read may still be one of our names, and if not, the core says what is wrong with it.
            crs = self.algorithm.parameterAsCrs(self.parameters, f"{side}_CRS", self.context)
            chosen = definition_of(crs) or (value if isinstance(value, str) else None)
        if name and chosen:
            raise KoreanDatumError(tr("A system is given both as a CRS and by name. Clear one of the two."))
        if required and not (name or chosen):
            raise KoreanDatumError(tr("Choose both the source and the target system."))
        return name or chosen

    @property
    def read(self) -> tuple[Address, ...]:
        """The files, and the layers in files, that this run reads."""
        files = [self.path(each.name()) for each in self.algorithm.parameterDefinitions() if each.type() == "file"]
        layers = [layer.address for layer in self.layers.values()]
        return (*(Address(path) for path in files if path), *filter(None, layers))

    @property
    def inputs(self) -> list[Path]:
        return [member for address in self.read for member in family(address.path)]

    def file(self, name: str) -> Path | None:
        """Where a file output goes, if it is wanted."""
        if not self.given(name):
            return None
        self.results[name] = self.algorithm.parameterAsFileOutput(self.parameters, name, self.context)
        return Path(self.results[name])

    def layer_output(self, name: str) -> Address | None:
        """Where a layer output goes, if that is a file or a layer in one rather than memory or a database."""
        destination = self._destination(name)
        value: Any = self.parameters.get(name)
        defined = isinstance(value, QgsProcessingOutputLayerDefinition)
        if defined and value.useRemapping():
            raise KoreanDatumError(tr("The result cannot be appended to a layer. Write it as a layer of its own."))
        address = written_by_core(destination)
        if address is None:
            return None
        if not provider_of(destination) and "|" not in destination:  # Processing may add the extension
            address = Address(Path(self.algorithm.parameterAsOutputLayer({name: destination}, name, self.context)))
        if address.layer is None and address.path.suffix.lower() == ".gpkg" and defined:
            address = Address(address.path, value.createOptions.get("layerName") or None)
        if address.uri in self.results.values():
            raise KoreanDatumError(tr("Two outputs have one name. Give each its own."))
        return address

    def announce(self, name: str, places: Sequence[Address]) -> None:
        """What was written for a layer output: the first is its value, and all are loaded if that is wanted."""
        self.results[name], self._to_load[name] = places[0].uri, []
        value = self.parameters.get(name)
        if not isinstance(value, QgsProcessingOutputLayerDefinition) or not value.destinationProject:
            return
        for uri, title in (pair for place in places for pair in names_by_uri(place).items()):
            details = QgsProcessingContext.LayerDetails(value.destinationName or title, value.destinationProject, name)
            self.context.addLayerToLoadOnCompletion(uri, details)
            self._to_load[name].append(uri)

    def sink(self, name: str, fields: Any, wkb_type: Any, system: System) -> Any:
        destination = self._destination(name)
        check_table(destination, list(self.layers.values()), self.flag("OVERWRITE"))
        parameters = {name: "TEMPORARY_OUTPUT", **self.parameters} if destination else {name: "TEMPORARY_OUTPUT"}
        sink, self.results[name] = self.algorithm.parameterAsSink(
            parameters, name, self.context, fields, wkb_type, crs_of(system)
        )
        if sink is None:
            raise KoreanDatumError(self.algorithm.invalidSinkError(self.parameters, name))
        return sink

    def publish(self, name: str, make: Callable[[], Features]) -> None:
        """A styled result layer, if it is wanted."""
        if not self.given(name):
            return
        features = make()
        if output := self.layer_output(name):
            with staged(output.path, self.read, self.flag("OVERWRITE"), output.layer) as stage:
                self.tell(warnings=write_features(features, stage.path))
            self.announce(name, [Address(path, output.layer) for path in stage.published])
        else:
            self.sink(name, fields_of(features), wkb_type_of(features), features.system).addFeatures(
                list(qgis_features(features))
            )

        def dress(layer: QgsVectorLayer) -> None:
            layer.setName(features.name)
            apply_style(layer, features.style)

        self.on_load(name, dress)

    def on_load(self, name: str, dress: Callable[[QgsVectorLayer], object]) -> bool:
        """Returns whether the output is going to be loaded."""
        uris = [
            uri for uri in self._to_load.get(name, [self.results[name]]) if self.context.willLoadLayerOnCompletion(uri)
        ]
        for uri in uris:
            self.context.layerToLoadOnCompletionDetails(uri).setPostProcessor(_Styler(dress))
        return bool(uris)

    def tell(self, lines: Sequence[str] = (), warnings: Sequence[str] = ()) -> None:
        for line in lines:
            self.feedback.pushInfo(without_flags(line))
        for warning in warnings:
            self.feedback.pushWarning(without_flags(warning))

    def _destination(self, name: str) -> str:
        value = self.parameters.get(name)
        value = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.context.expressionContext())[0]
        return "" if _is_blank(value) else str(value)
