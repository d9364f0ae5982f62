"""What all the algorithms share. They import the core only when they run, to keep QGIS's start quick."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import KoreanDatumError
from ...core.language import deferred, tr, without_flags
from ..assets import icon, manual
from .windows import adjust_next_window

if TYPE_CHECKING:
    from .run import Run

GROUPS = {
    "convert": deferred("Convert"),
    "models": deferred("Models"),
    "cadastre": deferred("Cadastre"),
    "projections": deferred("Projections"),
}


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses set the attributes, and write `define` and `work`."""

    identifier: str
    title: str
    summary: str
    section: str
    picture: str
    page: str  # of the manual

    def define(self) -> None:
        raise NotImplementedError

    def work(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return tr(self.title)

    def shortHelpString(self) -> str:
        return tr(self.summary)

    def helpUrl(self) -> str:
        return manual(self.page).as_uri()

    def group(self) -> str:
        return tr(GROUPS[self.section])

    def groupId(self) -> str:
        return self.section

    def icon(self) -> QIcon:
        return icon(self.picture)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """None asks for QGIS's own window, which is adjusted as soon as it exists."""
        adjust_next_window()

    def initAlgorithm(self, config: Any = None) -> None:
        self.define()

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        from .run import take_snapshots

        # An exception raised here would lose its message, so it waits for the run.
        try:
            self._snapshots: Any = take_snapshots(self, parameters, context)
        except KoreanDatumError as error:
            self._snapshots = error
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        from .run import Run

        try:
            if isinstance(self._snapshots, KoreanDatumError):
                raise self._snapshots
            return self.work(Run(self, parameters, context, feedback, self._snapshots))
        except KoreanDatumError as error:
            message = without_flags(str(error))
        finally:
            self._snapshots = None  # lets go of the input files
        raise QgsProcessingException(message)

    def add(self, parameter: Any, advanced: bool = False) -> None:
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_layer(
        self, name: str, label: str, optional: bool = False, tables: bool = False, advanced: bool = False
    ) -> None:
        kind = QgsProcessing.SourceType.TypeVector if tables else QgsProcessing.SourceType.TypeVectorAnyGeometry
        self.add(QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional), advanced)

    def add_file(self, name: str, label: str, kinds: str, optional: bool = True, advanced: bool = False) -> None:
        self.add(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds), advanced)

    def add_text(self, name: str, label: str, optional: bool = True, advanced: bool = False) -> None:
        self.add(QgsProcessingParameterString(name, label, optional=optional), advanced)

    def add_flag(self, name: str, label: str, advanced: bool = False) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, defaultValue=False), advanced)

    def add_number(
        self, name: str, label: str, whole: bool = False, advanced: bool = False, least: float = 0.0
    ) -> None:
        kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
        self.add(QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=least), advanced)

    def add_choice(
        self, name: str, label: str, titles: Iterable[str], advanced: bool = False, optional: bool = False
    ) -> None:
        """Scripts give a choice by its index, so new ones go at the end."""
        options = [tr(title) for title in titles]
        self.add(
            QgsProcessingParameterEnum(name, label, options, defaultValue=None if optional else 0, optional=optional),
            advanced,
        )

    def add_system(self, side: str, label: str) -> None:
        """`side`_CRS, and `side`_NAME for what QGIS's list lacks."""
        self.add(QgsProcessingParameterCrs(f"{side}_CRS", label, optional=True))
        self.add_text(
            f"{side}_NAME",
            tr("{system}, by name", system=label.partition("(")[0].strip()),
            advanced=True,
        )

    def add_sink(self, name: str, label: str, optional: bool = True, wanted: bool = True) -> None:
        self.add(QgsProcessingParameterFeatureSink(name, label, optional=optional, createByDefault=wanted))

    def add_destination(self, name: str, label: str, kinds: str, optional: bool = True, wanted: bool = True) -> None:
        self.add(QgsProcessingParameterFileDestination(name, label, kinds, optional=optional, createByDefault=wanted))

    def add_overwrite(self) -> None:
        self.add_flag("OVERWRITE", tr("Replace outputs that exist"))
