"""The rows of a form that every converting dialog has."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QCheckBox

from ...core.jobs.converting.request import AUTO_ZONE
from ...core.language import tr
from .system_box import SystemBox
from .transformation import TransformationBox
from .widgets import Form, button, row


def add_route(
    form: Form, source: SystemBox, identify: Callable[[], object] | None = None
) -> tuple[SystemBox, TransformationBox]:
    """The rows for source, target and transformation."""
    holder = (
        row(source, button(tr("Identify…"), tr("Find out which system the data is in"), identify))
        if identify
        else source
    )
    if identify:
        holder.layout().setStretch(0, 1)
    form.add(tr("Source"), holder, tr("The system that the data is in now"))
    target = SystemBox(
        {"": tr("Automatic: the model's target, or the 2010 zone"), AUTO_ZONE: tr("The 2010 zone where the data lies")}
    )
    form.add(tr("Target"), target, tr("The system to convert into"))
    return target, form.add(
        tr("Transformation"), TransformationBox(), tr("How to cross between the old and the world datum")
    )


def add_loss(form: Form) -> QCheckBox:
    box = QCheckBox(tr("Write even if the format cannot hold everything"))
    return form.add("", box, tr("Such as long field names in a shapefile. What is lost is listed."))
