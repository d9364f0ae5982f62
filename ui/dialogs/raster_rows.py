"""The rows of the Convert dialog that only a raster has."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...core.files.rasters.options import RESAMPLINGS, RasterOptions
from ...core.language import tr
from .widgets import Form, choice_box, translated


class RasterRows:
    def __init__(self, form: Form, changed: Callable[..., object]) -> None:
        self.keep_pixels = form.add(
            "",
            QCheckBox(tr("Keep every pixel, and change only the georeferencing")),
            tr("Offered where that is within a tenth of a pixel over the whole raster"),
        )
        self.resampling = form.add(
            tr("Resampling"), choice_box(translated(RESAMPLINGS)), tr("How each new pixel is taken from the old ones")
        )
        self.widgets = (self.keep_pixels, self.resampling)
        self.keep_pixels.toggled.connect(self.resampling.setDisabled)
        self.keep_pixels.toggled.connect(changed)
        self.resampling.currentIndexChanged.connect(changed)

    @property
    def options(self) -> RasterOptions:
        if self.keep_pixels.isChecked():
            return RasterOptions(keep_pixels=True)
        return RasterOptions(resampling=self.resampling.currentData())

    def offer_keeping(self, holds: bool) -> None:
        """A tick is never taken away unseen: the user reads the refusal, and takes it away."""
        self.keep_pixels.setEnabled(holds or self.keep_pixels.isChecked())


def show_rows(form: Form, widgets: tuple[QWidget, ...], visible: bool) -> None:
    for widget in widgets:
        for part in filter(None, (widget, form.labelForField(widget))):
            part.setVisible(visible)
